// What C++ adds to c-idioms.ts. generate.ts explains the notation.
import type { Idioms } from './generate.js';

const I = 'for (int i = 0; i < n; i++)';
const J = 'for (int j = 0; j < m; j++)';

/** Containers that the kernel is handed have `n` elements in each dimension. */
const vector = (name) => ({ declared: `std::vector<$T> &${name}`, made: 'watched<std::vector<$T>>(n)' });
const vectors = (body, more = {}) => ({ parameters: [vector('$x'), vector('$y')], body, ...more });
const rows = (body) => ({
  parameters: [{ declared: 'std::vector<std::vector<$T>> &$x', made: 'watched_rows<$T>(n, n)' }],
  body,
});
const array = (body) => ({
  parameters: [{ declared: 'std::array<$T, 12> &$x', made: 'watched<std::array<$T, 12>>()' }],
  body,
});

export const CPP_IDIOMS: Idioms = {
  pairs: [
    {
      parameters: [{ declared: 'std::pair<char, $T> *$v' }],
      body: `${I} $v[i].[[first ~ second]] += 1;`,
    },
    {
      top: 'std::pair<int, int> $shape(int n) { return [[{n, $1} ~ std::make_pair(n, $1)]]; }',
      body: 'auto [h, w] = $shape(n); for (int i = 0; i < h; i++) for (int j = 0; j < w; j++) $a[i * w + j] = 0;',
    },
  ],
  'further algorithms': [
    'std::reverse($a, $a + n);',
    'std::reverse_copy($a, $a + n, $b);',
    'std::partial_sum($a, $a + n, $b);',
    'std::inner_product($a, $a + n, $b, 0.0);',
    'std::reverse($a + 1, $a + n);',
  ],
  namespaces: [
    {
      top: 'namespace $one { constexpr int step = $1; namespace inner { void put($T *p, int i) { p[i * step] = 0; } } }\nnamespace $two { const int step = 5; void put($T *p, int i) { p[i + step] += 1; } }',
      body: `${I} { $one::inner::put($a, i); $two::put($b, i + $one::step); }`,
    },
    {
      top: 'namespace $one::deep { inline void $put($T *p, int i) { p[i] = 0; } }',
      body: `[[using namespace $one::deep ~ using $one::deep::$put]]; ${I} $put($a, 2 * i);`,
    },
  ],
  references: [
    `${I} { $T &sum = $a[i]; ${J} sum += $b[j]; }`,
    {
      top: 'static void $add($T &to, const $T &from) { to += from; }',
      body: `${I} $add($a[i], $b[n - 1 - i]);`,
    },
    { top: 'static $T &$at($T *p, int i) { return p[i + $1]; }', body: `${I} $at($a, i) = $at($b, 2 * i);` },
    { top: 'static void $skip(int &k) { k += $1; }', body: `int k = 0; ${I} { $a[k] = 0; $skip(k); }` },
  ],
  'auto, constexpr, using and casts': [
    `auto *p = $a + $1; const auto last = n - 1; for (auto i = 0; i <= last; ++i) { auto x = p[i]; auto &y = $b[i]; y = x; }`,
    {
      top: 'constexpr int $twice(int x) { return 2 * x; }\nconstexpr int $K = $twice($1);',
      body: `${I} if constexpr ($K > 4) $a[i * $K] = 0; else $b[i + $K] = 0;`,
    },
    {
      top: 'using $real = $T;\nusing $index = std::size_t;',
      parameters: [{ declared: '$real *$v' }],
      body: 'for ($index i{0}; i < $index(n); ++i) $v[i] = $real(1);',
    },
    {
      parameters: [{ declared: 'void *$v' }],
      body: `auto p = [[static_cast ~ reinterpret_cast]]<$T *>($v); ${I} p[static_cast<std::size_t>(i)] = static_cast<$T>($a[i]);`,
    },
    `$T *v = new $T[n]; ${I} v[i] = $a[i]; delete[] v;`,
  ],
  lambdas: [`int k = 1; auto put = [[[=] ~ [&]]](int i) { $a[i + k] = 0; }; k = 4; ${I} put(i);`],
  'range-for': [
    vectors('for ([[auto ~ $T]] &x : $x) x += 1;'),
    vectors('$T sum = 0; for ([[auto ~ const auto & ~ $T]] x : $x) sum += x; $y[0] = sum;'),
    { top: '$T $g[5][16];', globals: ['$g'], body: 'for (auto &row : $g) for (auto &x : row) x = 0;' },
  ],
  'function templates': [
    {
      top: 'template <typename E> void $copy(E *to, const E *from, int count) { for (int i = 0; i < count; i++) to[i] = from[i]; }',
      body: '$copy[[ ~ <$T>]]($a, $b, n);',
    },
    {
      top: 'template <class E, int Step = 2> void $clear(E *p, int count) { for (int i = 0; i < count; i += Step) p[i] = E(0); }',
      body: '$clear<$T, $1>($a, n); $clear($b, m);',
    },
    vectors('$clear($x, n);', {
      top: 'template <class V> void $clear(V &v, int count) { for (int i = 0; i < count; i++) v[i] = 0; }',
    }),
  ],
  classes: [
    {
      top: 'struct $View { $T *data; int stride; $T &operator()(int i, int j) const { return data[i * stride + j]; } };',
      body: `$View v{$a, m}, w = {$b, n}; ${I} ${J} v(i, j) = w(j, i);`,
    },
    {
      top: 'class $Rows { $T *data_; int width_; public: $Rows($T *data, int width) : data_(data), width_(width) {} $T *operator[](int i) { return this->data_ + i * width_; } int width() const { return width_; } };',
      body: `$Rows v($a, m); ${I} for (int j = 0; j < v.width(); j++) v[i][j] += 1;`,
    },
    {
      top: 'struct $Line { $T *p; int count; $T at(int i) const { return p[i]; } void shift(); };\nvoid $Line::shift() { for (int i = 0; i < count; i++) p[i] = at(i + $1); }',
      body: '$Line line{$a, n}; line.shift();',
    },
    {
      top: 'template <class E, int Width> struct $Tile { E *p; E &operator()(int i, int j) { return p[i * Width + j]; } };',
      body: `$Tile<$T, 32> t{$a}; ${I} ${J} t(j, i) = $b[i];`,
    },
    {
      top: 'template <typename E> class $Matrix { std::vector<E> cells; int columns; public: $Matrix(int r, int c) : cells(r * c, 0), columns(c) {} E &operator()(int i, int j) { return cells[i * columns + j]; } };',
      body: `$Matrix<$T> x(n, m); ${J} ${I} x(i, j) += $a[j];`,
      uncounted: true,
    },
  ],
  // Each is given a value, or the library would fill it by reading its first element back.
  vectors: [
    vectors(
      'for (std::size_t i = 0; i < $x.size(); ++i) $x[i] += [[$y[i] ~ $y.at(i) ~ $y.data()[i] ~ $y.front()]];',
    ),
    vectors('for (auto it = $x.begin(); it != $x.end(); ++it) *it = 0;'),
    { body: `std::vector<$T> v(n, 1); ${I} v[i] += $a[i];`, uncounted: true },
    rows(`${I} for (int j = 0; j < n; j++) $x[j][i] += $a[j];`),
    rows('for (auto &row : $x) for (std::size_t j = 0; j < row.size(); j++) row[j] = 0;'),
  ],
  'arrays and spans': [
    array('for (std::size_t i = 0; i < $x.size(); i += $1) $x[i] = $a[i];'),
    array('for (auto &x : $x) x += 1;'),
    'std::span<$T> s($a + $1, n); for (std::size_t i = 0; i < s.size(); i++) s[i] = $b[i];',
    vectors(
      'std::span<$T> s($x); for (auto &x : s.[[subspan(1) ~ first(n / 2) ~ subspan(n / 2, n / 2)]]) x = 0;',
    ),
  ],
  mdspan: [
    'std::mdspan v($a, n, m); for (std::size_t j = 0; j < v.extent(1); j++) for (std::size_t i = 0; i < v.extent(0); i++) v[i, j] = $b[i];',
    `std::mdspan<$T, std::dextents<std::size_t, 2>[[ ~ , std::layout_left]]> v($a, n, m); ${I} ${J} v[i, j] += 1;`,
  ],
  algorithms: [
    'for (int at = 0; at < n; at += 4) for (int i = std::max(at, $1); i < std::min(at + 4, n); i++) $a[i] = 0;',
    { body: `${I} $a[i] = std::[[min ~ max]]($b[i], $c[i]);`, uncounted: true },
    'for (int i = 0; i < n / 2; i++) std::swap($a[i], $a[n - 1 - i]);',
    `$T *now = $a, *next = $b; ${J} { ${I} next[i] = now[i + 1]; std::swap(now, next); }`,
    vectors(`${J} { ${I} $y[i] = $x[i]; [[std::swap($x, $y) ~ $x.swap($y)]]; }`),
    vectors('std::fill([[$x.begin(), $x.end() ~ $a + $1, $a + $1 + n]], 1); std::fill_n($b, m, 0);', {
      uncounted: true,
    }),
    vectors('std::copy([[$x.begin(), $x.end(), $y.begin() ~ $a, $a + m, $b + $1]]);', { uncounted: true }),
  ],
  'C++ that decides no access': [
    `auto began = std::chrono::steady_clock::now(); ${I} $a[i] = 0; std::chrono::duration<double> taken = std::chrono::steady_clock::now() - began; std::printf("%f", taken.count());`,
  ],
};
