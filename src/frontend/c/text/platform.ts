/** What GCC and the skipped system headers define on x86-64 Linux, as far as kernels depend on it. */

/** Macros that differ between machines, so that a test of one is worth a note. */
const MACHINE = `__LP64__ 1; _LP64 1; __x86_64__ 1; __x86_64 1; __amd64__ 1; __WORDSIZE 64; __SSE__ 1; __SSE2__ 1;
  __SIZEOF_POINTER__ 8; __SIZEOF_LONG__ 8; __SIZEOF_SIZE_T__ 8; __SIZEOF_PTRDIFF_T__ 8; __SIZEOF_INT128__ 16;
  __SIZEOF_LONG_DOUBLE__ 16; LONG_BIT 64; LONG_MAX INT64_MAX; LONG_MIN INT64_MIN; ULONG_MAX UINT64_MAX;
  __LONG_MAX__ INT64_MAX; SIZE_MAX UINT64_MAX; __SIZE_MAX__ UINT64_MAX; SSIZE_MAX INT64_MAX;
  INTPTR_MAX INT64_MAX; __INTPTR_MAX__ INT64_MAX; UINTPTR_MAX UINT64_MAX; __UINTPTR_MAX__ UINT64_MAX;
  PTRDIFF_MAX INT64_MAX; __PTRDIFF_MAX__ INT64_MAX; __BYTE_ORDER__ 1234; __BYTE_ORDER 1234;
  __linux__ 1; __linux 1; __unix__ 1; __unix 1`;

const COMMON = `__STDC__ 1; __STDC_HOSTED__ 1; __GNUC__ 12; __GNUC_MINOR__ 0; __ELF__ 1;
  __restrict; __restrict__; __extension__; __inline inline; __inline__ inline; __volatile__ volatile;
  __ORDER_LITTLE_ENDIAN__ 1234; __ORDER_BIG_ENDIAN__ 4321; __LITTLE_ENDIAN 1234; __BIG_ENDIAN 4321;
  CHAR_BIT 8; __CHAR_BIT__ 8; __SIZEOF_SHORT__ 2; __SIZEOF_INT__ 4; __SIZEOF_LONG_LONG__ 8;
  __SIZEOF_FLOAT__ 4; __SIZEOF_DOUBLE__ 8; __SIZE_TYPE__ size_t; __PTRDIFF_TYPE__ ptrdiff_t;
  INT8_MAX 127; UINT8_MAX 255; INT16_MAX 32767; UINT16_MAX 65535; INT32_MAX 2147483647; UINT32_MAX 4294967295U;
  INT64_MAX 9223372036854775807L; UINT64_MAX 18446744073709551615UL; INT64_MIN (-INT64_MAX - 1);
  CHAR_MAX 127; SCHAR_MAX 127; UCHAR_MAX 255; SHRT_MAX 32767; USHRT_MAX 65535; INT_MAX 2147483647;
  __INT_MAX__ 2147483647; INT_MIN (-INT_MAX - 1); UINT_MAX 4294967295U; LLONG_MAX INT64_MAX;
  ULLONG_MAX UINT64_MAX; INTMAX_MAX INT64_MAX; UINTMAX_MAX UINT64_MAX; EXIT_SUCCESS 0; EXIT_FAILURE 1;
  __func__ ""; __FUNCTION__ ""; __PRETTY_FUNCTION__ ""; __FILE__ ""`;

const BY_LANGUAGE = {
  c: '__STDC_VERSION__ 201112L',
  cpp: '__cplusplus 202002L; and &&; or ||; not !; xor ^; bitand &; bitor |; not_eq !=',
};

/** Features that a compiler defines only when asked to, or on another machine. */
const FEATURE = /^(__(AVX\w*|SSS?E[34]\w*|FMA__|ARM_\w+|aarch64__)|_OPENMP)$/;

/** The format macros of <inttypes.h>, which stand between strings. */
const FORMAT = /^(PRI|SCN)[diouxX](\d+|PTR|MAX)$/;

function definitionsIn(list: string): [string, string][] {
  return list.split(/;\s+/).map((line) => [line.split(' ')[0], line]);
}

export class Platform {
  private readonly machine = new Map(definitionsIn(MACHINE));
  private readonly others: ReadonlyMap<string, string>;

  constructor(language: keyof typeof BY_LANGUAGE) {
    this.others = new Map(definitionsIn(`${COMMON}; ${BY_LANGUAGE[language]}`));
  }

  /** What would follow `#define` for this name, if the platform defines it. */
  definitionOf(name: string): string | undefined {
    return this.machine.get(name) ?? this.others.get(name) ?? (FORMAT.test(name) ? `${name} ""` : undefined);
  }

  /** Whether a test of this macro could come out otherwise for the user's own compiler. */
  varies(name: string): boolean {
    return this.machine.has(name) || FEATURE.test(name);
  }
}

/** Whether it is a header of the C or C++ library, or of POSIX, which the reader does without. */
export function isSystemHeader(name: string): boolean {
  return /^((std\w+|assert|complex|ctype|errno|fenv|float|inttypes|limits|locale|malloc|math|memory|omp|pthread|sched|signal|strings?|tgmath|time|unistd|fcntl|getopt|alloca|arm_neon|\w*intrin|(sys|bits)\/[\w+]+)\.h|(experimental\/)?[a-z_]+)$/.test(
    name,
  );
}
