/* Both compilers compile this, and the sizes of these arrays are compared. Flags such as -malign-double change how a
   structure is laid out, and no macro shows it. */
#define SHOW(name, members) struct name members; char sizeof_struct_##name[sizeof(struct name)];

SHOW(with_one_byte, { char a; })
SHOW(with_pointer, { char a; void *b; })
SHOW(with_long_long, { char a; long long b; })
SHOW(with_double, { char a; double b; })
SHOW(with_long_double, { char a; long double b; })
SHOW(with_enum, { enum { ONE } a[2]; })
SHOW(with_packed_bit_fields, { char a : 2; int b : 3; } __attribute__((packed)))
SHOW(with_bit_fields, { char a; int b : 3; int : 0; char c; short d : 2; long e : 30; })
