// What the Gaussian codes share with their caller. Nothing in this file is mutated.
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef long double real;
#define PI 3.14159265358979323846264338327950288L
#define MAX_L 6
#define MAX_COMPONENTS 28
#define MAX_PRIMITIVES 64

typedef struct {
    int l, count, size;
    const double *exponent, *coefficient, *at;
    real weight[MAX_PRIMITIVES];
    int power[MAX_COMPONENTS][3];
} Shell;

#define ARGUMENTS(s) \
    int s##_l, int s##_spherical, int s##_count, const double *s##_exponents, const double *s##_coefficients, \
        const double *s##_center
#define SHELL(s) {.l = s##_l, .count = s##_count, .exponent = s##_exponents, .coefficient = s##_coefficients, .at = s##_center}
