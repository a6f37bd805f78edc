/** The codes of DWARF 5, chapter 7, that we use. */

// prettier-ignore
export enum DW_TAG {
  array_type = 0x01, class_type = 0x02, enumeration_type = 0x04, formal_parameter = 0x05, member = 0x0d,
  pointer_type = 0x0f, reference_type = 0x10, structure_type = 0x13, subroutine_type = 0x15, typedef = 0x16,
  union_type = 0x17, unspecified_parameters = 0x18, inheritance = 0x1c, ptr_to_member_type = 0x1f,
  subrange_type = 0x21, base_type = 0x24, const_type = 0x26, enumerator = 0x28, subprogram = 0x2e, variable = 0x34,
  volatile_type = 0x35, restrict_type = 0x37, namespace = 0x39, rvalue_reference_type = 0x42, atomic_type = 0x47,
}

// prettier-ignore
export enum DW_AT {
  location = 0x02, name = 0x03, byte_size = 0x0b, bit_offset = 0x0c, bit_size = 0x0d, stmt_list = 0x10, low_pc = 0x11,
  comp_dir = 0x1b, const_value = 0x1c, lower_bound = 0x22, prototyped = 0x27, upper_bound = 0x2f,
  abstract_origin = 0x31, count = 0x37, data_member_location = 0x38, declaration = 0x3c, encoding = 0x3e,
  external = 0x3f, specification = 0x47, type = 0x49, virtuality = 0x4c, ranges = 0x55, signature = 0x69,
  data_bit_offset = 0x6b, linkage_name = 0x6e, MIPS_linkage_name = 0x2007,
}

// prettier-ignore
export enum DW_ATE { boolean = 2, complex_float, float, signed, signed_char, unsigned, unsigned_char, UTF = 0x10 }
// prettier-ignore
export enum DW_OP { addr = 0x03, plus_uconst = 0x23 }
// prettier-ignore
export enum DW_UT { compile = 1, type, partial }
