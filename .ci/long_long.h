// Included before everything else, this gives glibc the int64_t of macOS, which is not `long`.
#define _BITS_STDINT_INTN_H 1
typedef signed char int8_t;
typedef short int16_t;
typedef int int32_t;
typedef long long int64_t;
