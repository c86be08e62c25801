"""Pins a release, so that tests keep it working: ``python -m tests.releases.pin COMMIT``."""

import json
import pickle
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parent.parent


def record(folder):
    """Runs where the release is installed."""
    import corewolfe as cw
    from tests.releases import cases, interface

    folder.mkdir()
    (folder / "interface.json").write_text(json.dumps(interface.describe(), indent=1) + "\n")
    pickled = {name: make() for name, make in cases.VALUES.items()}
    for name, make in (cases.PROBLEMS | cases.PROBLEMS_IN_BLOCKS).items():
        problem = make()
        result = cw.solve(problem)
        result.save(folder / f"{name}.npz")
        pickled[name] = problem if name in cases.PROBLEMS else None, result
    for name, (make, method) in cases.ESTIMATORS.items():
        estimator = cases.fitted(make())
        pickled[name] = estimator, getattr(estimator, method)(cases.X)
    for name, value in pickled.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))


def pin(commit):
    name = subprocess.check_output(["git", "rev-parse", "--short=7", commit], cwd=ROOT, text=True)
    name = name.strip()
    with tempfile.TemporaryDirectory() as work:
        source, python = Path(work, "source"), Path(work, "bin", "python")
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, source], check=True)
        subprocess.run(["git", "checkout", "--quiet", name], cwd=source, check=True)
        venv.create(work, with_pip=True)
        release = f"{source}[test]"
        subprocess.run([python, "-m", "pip", "install", "--quiet", release], check=True)
        script = f"from tests.releases import pin; pin.record(pin.HERE / {name!r})"
        subprocess.run([python, "-c", script], cwd=ROOT, check=True)
    print(f"pinned in {HERE / name}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    pin(sys.argv[1])
