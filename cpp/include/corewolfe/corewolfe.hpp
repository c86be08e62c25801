// The whole public interface.
//
// Thread safety: the library has no global state. A problem is immutable once built, so any number
// of threads may solve it at once. Each solve owns its worker threads and joins them before it
// returns.
#pragma once

#include "corewolfe/balance.hpp"
#include "corewolfe/completion.hpp"
#include "corewolfe/composite.hpp"
#include "corewolfe/cut.hpp"
#include "corewolfe/median.hpp"
#include "corewolfe/pca.hpp"
#include "corewolfe/quantile.hpp"
#include "corewolfe/result.hpp"
#include "corewolfe/settings.hpp"
#include "corewolfe/svm.hpp"
#include "corewolfe/views.hpp"
