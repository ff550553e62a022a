"""The numbers on which the compiled loops, their NumPy forms and their wrappers must agree."""

# IEEE and IBM floats both keep their sign in the top bit of 32.
SIGN_BIT = 0x80000000
MAGNITUDE_MASK = 0x7FFFFFFF

# An IEEE float32 goes on with 8 bits of exponent and 23 of mantissa. A normal one is worth
# 1.mantissa * 2**(exponent - 127). With an exponent of 0 it is denormal, and worth mantissa * 2**-149.
IEEE_MANTISSA_BITS = 23
IEEE_MANTISSA_MASK = 0x7FFFFF
IEEE_HIDDEN_BIT = 0x800000  # The 1 before the mantissa. As a magnitude, it is the smallest normal float.
IEEE_EXPONENT_BIAS = 127
IEEE_DENORMAL_SHIFT = 149
IEEE_INFINITE_EXPONENT = 255
IEEE_INFINITY = 0x7F800000  # Any larger magnitude is a NaN.

# An IBM float goes on with 7 bits of exponent and 24 of fraction, and is worth 0.fraction * 16**(exponent - 64).
# With the fraction read as an integer, that is fraction * 2**(4 * exponent - 280). It has no infinity and no NaN.
IBM_FRACTION_BITS = 24
IBM_FRACTION_MASK = 0xFFFFFF
IBM_EXPONENT_BIAS = 64
IBM_BINARY_BIAS = 4 * IBM_EXPONENT_BIAS + IBM_FRACTION_BITS
IBM_SMALLEST_NORMALISED = 0x100000  # A smaller fraction has 0 for its first hexadecimal digit.
IBM_LARGEST = 0x7FFFFFFF  # Stands in for infinity and NaN.

# Shifting a word down two bits less than its fraction, and masking, gives 4 * exponent without a multiplication.
IBM_POWER_SHIFT = IBM_FRACTION_BITS - 2
IBM_POWER_MASK = 0x7F << 2

# The digest's hash of a word. Part of the stored format: other values invalidate every stored digest.
MIX_MULTIPLIER = 0xD6E8FEB86659FD93
MIX_SHIFT = 32  # Folds the upper half of a product, which is the better mixed, into the lower.

# The histogram. The compiled loop works out the buckets of a block of values, and then counts them.
HISTOGRAM_BUCKETS = 256
HISTOGRAM_BLOCK = 4096
HISTOGRAM_TABLES = 4  # Counting into several tables keeps a run of equal values from queueing on one counter.
HISTOGRAM_TABLE_STRIDE = HISTOGRAM_BUCKETS + 16  # The counters from one table to the next. The last 16 are padding.

# How many bits a four-byte value is rotated right before it is split into planes. Part of the stored Zstd format.
PLANE_ROTATION = 4

# The control byte that begins each run of VDS run-length data. Part of the VDS format.
RUN_COUNT_BITS = 6
RUN_COUNT_MASK = 0x3F  # The low bits of the count of units, less one.
RUN_IS_LITERAL = 0x40  # If set, all the units follow. If not, one follows and is repeated.
RUN_HAS_LONG_COUNT = 0x80  # If set, the next byte holds the count's high bits.
