/* The Boys function by its series of positive terms, and by the asymptotic form for large t.
 * `integrals list boys` prints the signature. Build it with
 *     cc -O2 -shared -fPIC -o libboys.so boys.c -lm
 */
#include <math.h>

double my_boys(int m, double t) {
    if (t > 120.0) {
        double value = 0.5 * sqrt(3.14159265358979323846 / t);
        for (int k = 0; k < m; k++) value *= (k + 0.5) / t;
        return value;
    }
    double term = 1.0 / (2 * m + 1), sum = term;
    for (int k = 1; term > 1e-17 * sum; k++) {
        term *= 2.0 * t / (2 * (m + k) + 1);
        sum += term;
    }
    return exp(-t) * sum;
}
