// Overlaps of two Slater shells: by quadrature in elliptic coordinates along the bond, and then by rotation.
#include "quadrature.h"

typedef double Rotation[2 * MAX_L + 1][2 * MAX_L + 1];

static double factorial(int n) { return tgamma(n + 1); }

static double radial_norm(int n, double zeta) { return pow(2 * zeta, n + 0.5) / sqrt(factorial(2 * n)); }

static double angular_norm(int l, int m) { return sqrt((l + 0.5) * factorial(l - m) / factorial(l + m)); }

// The associated Legendre function, without the phase of Condon and Shortley.
static double legendre(int l, int m, double cosine, double sine) {
    double p = 1, before = 0;
    for (int k = 1; k <= m; k++) p *= (2 * k - 1) * sine;
    for (int k = m; k < l; k++) {
        double next = ((2 * k + 1) * cosine * p - (k + m) * before) / (k - m + 1);
        before = p;
        p = next;
    }
    return p;
}

// The second orbital lies at +r on z, and is the more diffuse one.
static double tight_first(int na, int la, int nb, int lb, int m, double za, double zb, double r) {
    double reach = (za - zb) * r > 90 ? 90 / ((za - zb) * r) : 1, sum = 0;
    for (int i = 0; i < LAGUERRE; i++)
        for (int j = 0; j < LEGENDRE; j++) {
            double u = laguerre_x[i] / (za + zb), v = r * reach * legendre_x[j];
            double ra = u + v, rb = u + (r - v);
            double z = v + u * (2 * v / r - 1), rho = 2 * sqrt(u * (u + r) * v * (r - v)) / r;
            double angles = legendre(la, m, z / ra, rho / ra) * legendre(lb, m, (z - r) / rb, rho / rb);
            sum += laguerre_w[i] * legendre_w[j] * pow(ra, na) * pow(rb, nb) * angles * exp((zb - za) * v);
        }
    double norms = radial_norm(na, za) * radial_norm(nb, zb) * angular_norm(la, m) * angular_norm(lb, m);
    return 2 * reach / (za + zb) * norms * sum * exp(-zb * r);
}

static double along_the_bond(int na, int la, int nb, int lb, int m, double za, double zb, double r) {
    if (r < 1e-14) {
        if (la != lb) return 0;
        return radial_norm(na, za) * radial_norm(nb, zb) * factorial(na + nb) / pow(za + zb, na + nb + 1);
    }
    if (za >= zb) return tight_first(na, la, nb, lb, m, za, zb, r);
    return ((la + lb) % 2 == 0 ? 1 : -1) * tight_first(nb, lb, na, la, m, zb, za, r);
}

static double wigner(int l, int m, int n, double theta) {
    double sum = 0;
    for (int k = 0; k <= l + n; k++) {
        if (m - n + k < 0 || l - m - k < 0) continue;
        double powers = pow(cos(theta / 2), 2 * l + n - m - 2 * k) * pow(sin(theta / 2), m - n + 2 * k);
        double below = factorial(l + n - k) * factorial(k) * factorial(m - n + k) * factorial(l - m - k);
        sum += (k % 2 == 0 ? powers : -powers) / below;
    }
    return sum * sqrt(factorial(l + m) * factorial(l - m) * factorial(l + n) * factorial(l - n));
}

// Each row holds one real harmonic of the laboratory frame, in those of the bond's frame.
static void rotation(int l, double theta, double phi, Rotation d) {
    for (int m = 0; m <= l; m++)
        for (int n = 0; n <= l; n++) {
            double direct = wigner(l, m, n, theta), crossed = (n % 2 == 0 ? 1 : -1) * wigner(l, m, -n, theta);
            double even = (direct + crossed) / sqrt((m == 0 ? 2 : 1) * (n == 0 ? 2 : 1)), odd = direct - crossed;
            d[l + m][l + n] = cos(m * phi) * even;
            if (m > 0) d[l - m][l + n] = sin(m * phi) * even;
            if (n > 0) d[l + m][l - n] = -sin(m * phi) * odd;
            if (m > 0 && n > 0) d[l - m][l - n] = cos(m * phi) * odd;
        }
}

static void overlaps(int na, int la, int nb, int lb, double za, double zb, const double *bond, double *block) {
    double across = hypot(bond[0], bond[1]), r = hypot(across, bond[2]), theta, phi;
    if (across == 0) {
        theta = bond[2] < 0 ? M_PI : 0;
        phi = 0;
    } else {
        theta = atan2(across, bond[2]);
        phi = atan2(bond[1], bond[0]);
    }
    Rotation of_a, of_b;
    rotation(la, theta, phi, of_a);
    rotation(lb, theta, phi, of_b);
    int shared = la < lb ? la : lb;
    double local[MAX_L + 1];
    for (int m = 0; m <= shared; m++) local[m] = along_the_bond(na, la, nb, lb, m, za, zb, r);
    for (int i = 0; i <= 2 * la; i++)
        for (int j = 0; j <= 2 * lb; j++) {
            double sum = 0;
            for (int m = -shared; m <= shared; m++) sum += of_a[i][la + m] * of_b[j][lb + m] * local[abs(m)];
            block[i * (2 * lb + 1) + j] = sum;
        }
}

// The mutations end here.
void audited(int na, int la, int nb, int lb, double za, double zb, const double *bond, double *block) {
    overlaps(na, la, nb, lb, za, zb, bond, block);
}
