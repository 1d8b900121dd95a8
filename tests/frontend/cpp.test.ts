import { describe, expect, it } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { addresses, expectRefusal, read, traceOf } from './c-support.js';

const I = 'for (int i = 0; i < n; i++)';
const kernel = (body, top = '') => `${top}\nvoid f(int n, char *a, char *b) { ${body} }`;

/** The bytes that the body touches, as in `a0 =b1`, when n is 2. */
async function touched(body, top = '') {
  return (await addresses(kernel(body, top), { n: 2 }, { function: 'f', dialect: 'cpp' })).replaceAll(
    '+',
    '',
  );
}

async function traced(text, sizes, options = {}) {
  return traceOf(await read(text, { dialect: 'cpp', sizes, ...options }), sizes);
}

describe('the language', () => {
  it.each([
    ['auto *p = a + 1; const auto last = n - 1; for (auto i{0}; i <= last; ++i) p[i] = 0;', '=a1 =a2'],
    ['char &x = a[1]; x += b[0]; auto &&y = b[2]; y = x;', 'a1 b0 =a1 a1 =b2'],
    ['using T = short; auto p = reinterpret_cast<T *>(a); p[std::size_t(n)] = T(1);', '=a4'],
    ['for (int d : {3, 1}) a[d] = 0;', '=a3 =a1'],
    ['int k = 1; auto put = [&, k](int i) { a[i + k] = 0; }; k = 5; put(2);', '=a3'],
    [`int k = 0; auto next = [&k]() { return k++; }; ${I} a[next()] = 0;`, '=a0 =a1'],
    [`${I} if (i < n && i > (0) and not false) a[i] = 0;`, '=a1'],
    ["if (int k = n; k > 1) a[k] = 0; enum class E { x = 1'0, y }; b[int(E::y)] = 0;", '=a2 =b11'],
    [`int **r = new int *[n]; ${I} r[i] = new int[4]; r[0][1] = 0; delete[] r;`, '=r4'],
    ['auto p = std::make_unique<int[]>(n); p[1] = *p.get();', '=p0 =p4 p0 =p4'],
    ['try { if (n < 1) throw std::runtime_error("n"); a[0] = 0; } catch (...) { b[0] = 0; }', '=a0'],
    [
      'auto t = std::chrono::steady_clock::now(); std::string s = R"(a"b)"; std::cout << s.size() << a[1] << std::endl;',
      'a1',
    ],
  ])('%s', async (body, expected) => {
    expect(await touched(body)).toBe(expected);
  });

  it.each([
    [
      'namespace p { constexpr int K = 2; void g(char *x) { x[K] = 0; } } namespace q { void g(char *x) { x[5] = 0; } }',
      'p::g(a); using namespace q; g(b);',
      '=a2 =b5',
    ],
    [
      'void g(char *x, int k = 3) { x[k] = 0; } void g(char *x, double) { x[9] = 0; }',
      'g(a); g(a, 1); g(b, 1.5);',
      '=a3 =a1 =b9',
    ],
    ['template <class T, int S = 2> void g(T *x) { x[S] = 0; }', 'g(a); g<short, 3>((short *)b);', '=a2 =b6'],
    ['template <int N> void g(char (&x)[N]) { x[N - 1] = 0; }', 'char t[7]; g(t);', '=t6'],
    [
      'template <class T> void g(T *x) { if constexpr (std::is_same_v<T, char>) x[1] = 0; else x[2] = 0; }',
      'g(a); g((int *)b);',
      '=a1 =b8',
    ],
    [
      'template <class F> void all(int k, F &&f) { for (int i = 0; i < k; i++) f(i); }',
      'all(n, [=](int i) { all(i + 1, [&](auto j) { a[j] = 0; }); });',
      '=a0 =a0 =a1',
    ],
    ['struct P { char x, y; };', 'for (auto &[x, y] : std::span((P *)a, 1)) x = y;', 'a1 =a0'],
    ['void g(int &k) { k += 2; }', `int k = 0; ${I} { g(k); a[k] = 0; }`, '=a2 =a4'],
  ])('%s', async (top, body, expected) => {
    expect(await touched(body, top)).toBe(expected);
  });
});

describe('classes', () => {
  it.each([
    [
      'struct V { char *p; int s; char &operator()(int i, int j) const { return p[i * s + j]; } };',
      'V v{a, 4}; v(1, 2) = V{b, 3}(1, 0);',
      'b3 =a6',
    ],
    [
      'class R { char *p; int w = 5; public: explicit R(char *q) : p(q) {} char *operator[](int i); }; char *R::operator[](int i) { return this->p + i * w; }',
      'R r(a); r[1][2] = 0;',
      '=a7',
    ],
    [
      'struct B { char *p; B(char *q) : p(q + 1) {} virtual int at() { return 0; } void go() { p[at()] = 0; } }; struct D : B { D(char *q) : B(q) {} int at() override { return 3; } };',
      'D d(a); B &x = d; x.go();',
      '=a4',
    ],
    [
      'struct It { char *p; char &operator*() { return *p; } It &operator++() { ++p; return *this; } bool operator!=(const It &o) const { return p != o.p; } };',
      'for (It i{a}, e{a + n}; i != e; ++i) *i = 0;',
      '=a0 =a1',
    ],
    [
      'struct P { char x, y; }; P operator+(const P &u, P v) { return {char(u.x + v.x), u.y}; }',
      'P *p = (P *)a; p[2] = p[0] + p[1];',
      'a2 a3 a0 a1 =a4 =a5',
    ],
    [
      'template <class T> struct M { std::vector<T> v; M(int k) : v(k) {} T &at(int i) { return v[i]; } }; M<char> make(int k) { M<char> m(k); return m; }',
      'auto x = make(1), y = make(1); auto z = y; x.at(0) = 0;',
      '=x0 =y0 y0 =z0 =x0',
    ],
    ['struct G { char *p; ~G() { p[0] = 0; } };', `${I} { G g{a + i}; b[i] = 0; }`, '=b0 =a0 =b1 =a1'],
    ['struct G { char *p; };', `G x{a}, y{b}; ${I} { x.p[i] = 0; std::swap(x, y); }`, '=a0 =b1'],
  ])('%s', async (top, body, expected) => {
    expect(await touched(body, top)).toBe(expected);
  });

  it('reads a method as the kernel, with its members as sizes and arrays', async () => {
    const text = `namespace g { template <class T> struct Grid { int n; std::vector<T> u; void step() { ${I} u[i] = 0; } }; }`;
    const program = await read(text, { dialect: 'cpp', function: 'Grid<float>::step' });
    expect([traceOf(program, { n: 2 }), program.arrays[0].elementBytes]).toEqual(['=u[0] =u[1]', 4]);
  });

  it.each([
    ['Grid g', 'a[0] = g(1, 2);', 'g(1'],
    ['Eigen::MatrixXd &g', 'a[0] = g.sum();', 'g.sum'],
    ['std::map<int, int> &g', `${I} a[i] = g.count(i);`, 'g.count'],
    ['Eigen::MatrixXd &g', 'g = g * g; a[0] = 0;', 'g * g'],
    ['int k', 'auto g = make(); g(k); a[0] = 0;', 'g(k'],
  ])('refuses a call on an object of unknown class: %s', (parameter, body, at) =>
    expectRefusal(`void f(int n, char *a, ${parameter}) { ${body} }`, /call on g, whose class/, at, {
      dialect: 'cpp',
    }),
  );
});

describe('templates as kernels', () => {
  const text = `template <typename T, int S> void g(int n, T *x) { for (int i = 0; i < n; i += S) x[i] = 0; }`;

  it.each([
    [text, 'g<short, 3>'],
    [`${text} void h(int k, short *p) { g<short, 3>(k, p); }`, 'g'],
  ])('%s', async (source, name) => {
    expect(await addresses(source, { n: 4 }, { dialect: 'cpp', function: name })).toBe('=x+0 =x+6');
  });
});

describe('containers', () => {
  it.each([
    ['std::vector<char> v(n, 1), w = v; w.back() = v.at(0);', '=v0 =v1 v0 =w0 v1 =w1 v0 =w1'],
    [`std::vector<char> v; v.reserve(n); ${I} v.push_back(a[i]); b[v.size()] = 0;`, 'a0 =v0 a1 =v1 =b2'],
    ['std::vector<char> v; v.resize(n); for (auto &x : v) x++;', '=v0 =v1 v0 =v0 v1 =v1'],
    ['std::array<short, 2> s; s.fill(0); auto t = s; a[t.size()] = 0;', '=s0 =s2 s0 =t0 s2 =t2 =a2'],
    ['std::span s(a, 5); for (char &x : s.subspan(1, n)) x = 0;', '=a1 =a2'],
    ['std::mdspan m(a, n, 3); m[1, 2] = 0; b[m.extent(1)] = 0;', '=a5 =b3'],
    [
      'std::mdspan<char, std::extents<int, 4, std::dynamic_extent>, std::layout_left> m(a, n); m[1, 1] = 0;',
      '=a5',
    ],
    ['std::valarray<char> x(1), y(1); x += y * 2;', '=x0 =y0 x0 y0 =x0'],
    ['std::fill(a, a + n, 0); std::copy_n(a + 1, 1, b);', '=a0 =a1 a1 =b0'],
    [
      'std::transform(a, a + n, b, [](char x) { return -x; }); std::accumulate(b, b + 1, 0);',
      'a0 =b0 a1 =b1 b0',
    ],
    ['std::swap(a[0], b[1]); a[std::max({n, 1, 0})] = std::min(b[0], b[0]);', 'a0 b1 =a0 =b1 b0 =a2'],
    ['for (auto i : std::views::iota(1, n + 1)) a[i] = 0;', '=a1 =a2'],
  ])('%s', async (body, expected) => {
    expect(await touched(body)).toBe(expected);
  });

  it('makes sizes of the lengths of what it is handed', async () => {
    const text = `using namespace std; void f(vector<vector<int>> &g, const vector<int> &x) { size_t n = g.size();
      for (size_t i = 0; i < n; i++) for (size_t j = 0; j < g[i].size(); j++) g[i][j] = x[j]; }`;
    expect(await traced(text, { n: 1, g_0_size: 2 })).toBe('x[0] =g[0,0] x[1] =g[0,1]');
  });

  it('knows the rows of nested vectors that were made before the kernel', async () => {
    const text = `int main() { std::vector<std::vector<int>> g(2, std::vector<int>(1));
      #pragma scop
      for (auto &row : g) for (int &x : row) x = 0;
      #pragma endscop
    }`;
    expect(await traced(text, {})).toBe('=g[0,0] =g[1,0]');
  });

  it('swaps objects along with their extents', async () => {
    const text = `struct G { int w; int *p; }; void f(int n, G u, G v) { ${I} { for (int k = 0; k < u.w; k++) u.p[k] = 0; std::swap(u, v); } }`;
    expect(await traced(text, { n: 2, u_w: 1, v_w: 2 })).toBe('=u_p[0] =v_p[0] =v_p[1]');
  });

  it('finds the rows of a vector whose width is given', async () => {
    const text = `void f(int n, std::vector<int> &v) { ${I} for (int j = 0; j < n; j++) v[i * n + j] = 0; }`;
    expect(await traced(text, { n: 1 })).toBe('=v[0,0]');
  });

  it('swaps vectors without touching them', async () => {
    const text = `void f(int n, std::vector<int> &u, std::vector<int> &v) { ${I} { v[i] = u[0]; u.swap(v); } }`;
    expect(await traced(text, { n: 2 })).toBe('u[0] =v[0] v[0] =u[1]');
  });
});

describe('telling the languages apart', () => {
  it('reads C++ by its extension or its content', async () => {
    for (const name of ['k.cc', 'k.h', '<input>'])
      expect((await parse('void f(std::vector<int> &v) { v[1] = 0; }', { name })).arrays).toHaveLength(1);
  });

  it.each([
    ['k.f90', 'x = 1', 'Fortran'],
    ['<input>', 'do i = 1, n\n  y(i) = 0\nend do\n', 'Fortran'],
    ['k.txt', 'def f(a):\n    for i in range(9):\n        a[i] = 0\n', 'Python'],
    ['k.cu', 'void f(int *a) { a[0] = 0; }', 'CUDA'],
    ['k.cpp', '__global__ void f(int *a) { a[threadIdx.x] = 0; }', 'CUDA'],
  ])('refuses %s by name', async (name, text, language) => {
    await expect(parse(text, { name })).rejects.toThrow(`this is ${language}`);
  });
});

it('names colour codes that hide a directive', async () => {
  const text = '\x1b[35m#include <string.h>\x1b[0m\nA[0] = 0;';
  await expect(parse(text, { name: 'k.c' })).rejects.toThrow('colour codes');
});
