import { expect, test } from 'vitest';
import { damage, fuzzCases } from '../../../test/support/fuzz.js';
import { Demangler } from './demangle.js';

const shown = (name: string, others = ['adainit']) =>
  new Demangler(others.map((name) => ({ name }))).demangle(name)?.full;

/** The right-hand sides are from `c++filt --no-verbose` of binutils 2.40, and for Ada from GDB 13's `info symbol`. */
const NAMES = [
  ['_ZN3nav5scaleEj', 'nav::scale(unsigned int)'],
  ['_ZNSsC1Ev', 'std::basic_string<char, std::char_traits<char>, std::allocator<char> >::basic_string()'],
  ['_ZTVN3nav6FilterE', 'vtable for nav::Filter'],
  ['_ZThn8_N3nav6FilterD1Ev', 'non-virtual thunk to nav::Filter::~Filter()'],
  ['_ZN12_GLOBAL__N_14tickEv.cold', '(anonymous namespace)::tick() [clone .cold]'],
  ['_ZNK3nav4ListIiEcvT_IfEEv', 'nav::List<int>::operator float<float>() const'],
  ['_ZN3navltIiEEbT_S1_', 'bool nav::operator< <int>(int, int)'],
  ['_Z4nameB5cxx11v', 'name[abi:cxx11]()'],
  ['_Z1fILb1ELin3ELj2EEvv', 'void f<true, -3, 2u>()'],
  ['_ZN3nav5orbit4show17h0123456789abcdefE', 'nav::orbit::show'],
  ['_RNvNtCshp5d4tyNz3J_1r5orbit4show', 'r::orbit::show'],
  [
    '_ZN174_$LT$$LT$alloc..collections..btree..map..IntoIter$LT$K$C$V$C$A$GT$$u20$as$u20$core..ops..drop..Drop$GT$..drop..DropGuard$LT$K$C$V$C$A$GT$$u20$as$u20$core..ops..drop..Drop$GT$4drop17he75fa95e7b094a97E',
    '<<alloc::collections::btree::map::IntoIter<K,V,A> as core::ops::drop::Drop>::drop::DropGuard<K,V,A> as core::ops::drop::Drop>::drop',
  ],
  ['_Z3usev', 'use()'],
  [
    '_ZN3nav3sumIJiRijEEEDTfrplfp_EDpOT_',
    'decltype (({parm#1}+...)) nav::sum<int, int&, unsigned int>(int&&, int&, unsigned int&&)',
  ],
  [
    '_ZN3nav4callIZ3usevEUlT_E_EEiS1_MNS_6FilterEKFiiEPFPFvcEiE',
    'int nav::call<use()::{lambda(auto:1)#1}>(use()::{lambda(auto:1)#1}, int (nav::Filter::*)(int) const, void (*(*)(int))(char))',
  ],
  ['_ZN3nav4sameIiLi2EEERAT0__T_S3_', 'int (&nav::same<int, 2>(int (&) [2])) [2]'],
  ['_ZN3nav5scaleEf', 'nav::scale(float)'],
  ['_ZN3nav5scaleEj', 'nav::scale(unsigned int)'],
  ['_ZN3nav6Filter4madeE', 'nav::Filter::made'],
  ['_ZN3nav6filterE', 'nav::filter'],
  ['_ZN3nav7currentE', 'nav::current'],
  ['_ZNK3nav6Filter4stepEi', 'nav::Filter::step(int) const'],
  ['_ZZ3usevENKUlT_E_clIiEEDaS_', 'auto use()::{lambda(auto:1)#1}::operator()<int>(int) const'],
  ['_ZZNK3nav6Filter4stepEiE5steps', 'nav::Filter::step(int) const::steps'],
  [
    '_RINvCs3nilrLLJwz5_1gu9gre_6ka8iTRShOlFG_RL0_hEbRDINtNtNtCsgEmfK2I1SDS_4core3ops8function2FnThEEp6OutputhEL_EKj3_EB2_',
    "g::größe::<(&[u8], *mut i32, for<'a> fn(&'a u8) -> bool, &dyn core::ops::function::Fn<(u8,), Output = u8>), 3>",
  ],
  ['_RNvCs3nilrLLJwz5_1g2go', 'g::go'],
  ['ada__text_io__set_line__2', 'ada.text_io.set_line'],
  ['ada__strings__unbounded__Omultiply__3', 'ada.strings.unbounded."*"'],
  ['workload__small_whetstone__p3.2', 'workload.small_whetstone.p3'],
  ['system__exception_table__exception_htable__setXn', 'system.exception_table.exception_htable.set'],
  ['_ada_main', 'main'],
];

test.each(NAMES)('%s reads as %s', (name, expected) => expect(shown(name)).toBe(expected));

test.each([
  'main',
  '_Z',
  '_ZN3nav',
  '_Z1fS_',
  '_Z1fT_',
  '_RTEMS_Lock',
  '_RB_',
  '__libc_start',
  'ada__tags___init_proc__2',
])('%s is left as it is', (name) => expect(shown(name)).toBeUndefined());

test('two underscores mean nothing in a program without Ada', () => {
  expect(shown('uart__send', ['main'])).toBeUndefined();
});

test('names that would spell gigabytes, or nest without end, are left as they are', () => {
  const doubling = Array.from({ length: 34 }, (_, level) => `S_IS${level.toString(36).toUpperCase()}_`);
  const bomb = `_Z1f1aIiE${doubling.map((start) => `${start}${start.slice(3)}E`).join('')}`;
  expect(shown(bomb.slice(0, 29))).toMatch(/^f\(a<int>, a<a<int>, a<int> >, /);
  for (const name of [bomb, `_Z1f${'P'.repeat(4000)}i`, `_R${'I'.repeat(4000)}`, '_RNvB_1a', '_Z1fIT_EvT_']) {
    expect(shown(name)).toBeUndefined();
  }
});

test('a damaged name never throws', () => {
  let read = 0;
  for (const { random } of fuzzCases(5000)) {
    const name = Buffer.from(damage(Buffer.from(random.pick(NAMES)[0]), random)).toString();
    if (shown(name) !== undefined) read++;
  }
  expect(read).toBeGreaterThan(200);
});
