// C++'s scopes, base classes and overloads, and names that are hard to demangle.
namespace nav {
enum class Mode : unsigned char { Off, On = 200 };
struct Base { int id; short hidden; };
struct Filter : Base {
  float hidden;
  Mode mode;
  static int made;
  int step(int by) const;
};
int Filter::made = 3;
int Filter::step(int by) const { static int steps = 4; return id + by + steps++; }
Filter filter = { { 1, 2 }, 0.5f, Mode::On };
Filter &current = filter;
unsigned scale(unsigned x) { return 3 * x; }
float scale(float x) { return 3 * x; }
template <typename... T> auto sum(T &&...x) -> decltype((x + ...)) { return (x + ...); }
template <typename T, int N> T (&same(T (&x)[N]))[N] { return x; }
template <typename F> int call(F f, int (Filter::*)(int) const, void (*(*)(int))(char)) { return f(1); }
}
int use() {
  int a[2] = {};
  return nav::sum(1, a[0], 2u) + nav::same(a)[0] + nav::call([](auto x) { return x; }, &nav::Filter::step, nullptr);
}
