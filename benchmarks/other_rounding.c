/* Preloaded, this stands for another maths library: a third of the results of exp and log come out one place
   higher, and a third one place lower. ROUNDING_SEED chooses which. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static double rounded_otherwise(double argument, double result) {
    static uint64_t seed;
    uint64_t bits;
    if (!seed) seed = strtoull(getenv("ROUNDING_SEED"), NULL, 10) * 0x9E3779B97F4A7C15u;
    /* Every library gets exp(0) and log(1) exactly. */
    if (!isnormal(result) || result == 1) return result;
    memcpy(&bits, &argument, sizeof bits);
    bits += seed;
    for (int round = 0; round < 3; round++) bits = (bits ^ bits >> 31) * 0xBF58476D1CE4E5B9u;
    int choice = (bits >> 32) % 3;
    return choice ? nextafter(result, choice == 1 ? INFINITY : -INFINITY) : result;
}

#define REPLACE(name)                                \
    double name(double x) {                          \
        static double (*usual)(double);              \
        if (!usual) usual = dlsym(RTLD_NEXT, #name); \
        return rounded_otherwise(x, usual(x));       \
    }

REPLACE(exp)
REPLACE(log)
