# Each loops.cpp is compiled once for each instruction set. Nothing else gets these flags, so the
# library runs on any processor of its architecture.
function(corewolfe_add_kernels isa)
  add_library(corewolfe_${isa} OBJECT ${loop_sources})
  corewolfe_configure(corewolfe_${isa})
  target_compile_definitions(corewolfe_${isa} PRIVATE
    COREWOLFE_ISA=${isa} COREWOLFE_LOOPS=${isa}_loops)
  target_compile_options(corewolfe_${isa} PRIVATE -ffp-contract=fast -fno-math-errno ${ARGN})
  target_sources(corewolfe PRIVATE $<TARGET_OBJECTS:corewolfe_${isa}>)
endfunction()

corewolfe_add_kernels(baseline)

# Asking the compiler, not the host, keeps cross builds right.
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" COREWOLFE_TARGETS_X86)
if(COREWOLFE_TARGETS_X86)
  corewolfe_add_kernels(avx2 -mavx2 -mfma)
  corewolfe_add_kernels(avx512 -mavx512f -mavx512dq -mavx512vl -mfma)
endif()
