"""The C types of random programs. Each has a name, which for a derived type is a typedef."""

from dataclasses import dataclass


@dataclass(eq=False)
class Integer:
    name: str
    bits: int
    is_signed: bool
    # The suffix of its `__VERIFIER_nondet_` function.
    suffix: str = ""

    def limits(self):
        half = 1 << (self.bits - 1)
        return (-half, half - 1) if self.is_signed else (0, 2 * half - 1)


@dataclass(eq=False)
class Array:
    name: str
    element: object
    count: int


@dataclass
class Field:
    name: str
    type: object
    # The width of a bit-field, and otherwise zero.
    bits: int = 0


@dataclass(eq=False)
class Record:
    name: str
    fields: list
    is_union: bool = False
    is_packed: bool = False


@dataclass(eq=False)
class Pointer:
    """Each value of this type points to at least `span` elements, so any use of it is valid."""

    name: str
    target: object
    span: int


@dataclass(eq=False)
class Callback:
    """A pointer to one of `functions`, which take and return an `unsigned`."""

    name: str
    functions: list


BOOL = Integer("_Bool", 1, False, "bool")
BYTE = Integer("unsigned char", 8, False, "uchar")
INT = Integer("int", 32, True, "int")
UNSIGNED = Integer("unsigned", 32, False, "uint")
WIDEST = [Integer("__int128", 128, True), Integer("unsigned __int128", 128, False)]


def integers(long_bits):
    """The standard integer types without `_Bool`."""
    return [
        Integer("char", 8, True, "char"),
        Integer("signed char", 8, True),
        BYTE,
        Integer("short", 16, True, "short"),
        Integer("unsigned short", 16, False, "ushort"),
        INT,
        UNSIGNED,
        Integer("long", long_bits, True, "long"),
        Integer("unsigned long", long_bits, False, "ulong"),
        Integer("long long", 64, True, "longlong"),
        Integer("unsigned long long", 64, False, "ulonglong"),
    ]


def parts(whole):
    """The types of the elements or the fields of an aggregate."""
    if isinstance(whole, Array):
        return [whole.element]
    return [field.type for field in whole.fields] if isinstance(whole, Record) else []


def has_pointers(whole):
    return isinstance(whole, Pointer | Callback) or any(map(has_pointers, parts(whole)))


def cell_count(whole):
    if isinstance(whole, Array):
        return whole.count * cell_count(whole.element)
    return sum(map(cell_count, parts(whole))) or 1


def dense_size(whole):
    """The size of a type in which every byte has a value and may take any, and otherwise None."""
    if isinstance(whole, Integer):
        return whole.bits // 8 or None
    sizes = [dense_size(part) for part in parts(whole)]
    if not sizes or None in sizes:
        return None
    if isinstance(whole, Array):
        return whole.count * sizes[0]
    if whole.is_union:
        return sizes[0]
    is_unpadded = whole.is_packed or len(set(map(id, parts(whole)))) == 1
    return sum(sizes) if is_unpadded and not any(field.bits for field in whole.fields) else None


def leads_to(whole, is_wanted, follows_pointers):
    """Whether a wanted type is this one, is inside it, or lies behind its pointers."""
    inner = [whole.target] if isinstance(whole, Pointer) and follows_pointers else parts(whole)
    return is_wanted(whole) or any(leads_to(part, is_wanted, follows_pointers) for part in inner)
