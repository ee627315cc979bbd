"""Random expressions of C over the variables that are in scope. None has a side effect."""

from dataclasses import dataclass, replace

from c_types import (
    BOOL,
    BYTE,
    WIDEST,
    Array,
    Callback,
    Integer,
    Pointer,
    Record,
    cell_count,
    dense_size,
    has_pointers,
    integers,
    leads_to,
)

BIT_COUNTS = ["popcount", "parity", "ffs", "clz", "ctz", "clrsb"]


@dataclass
class Place:
    """An lvalue."""

    text: str
    type: object
    is_global: bool = False
    # Whether it lives as long as the program, so that a pointer to it may be stored.
    is_durable: bool = False
    is_constant: bool = False
    is_bit_field: bool = False

    def address(self):
        return f"&{self.text}[0]" if isinstance(self.type, Array) else f"&{self.text}"


def literal(number):
    if number < 0:
        return f"({number + 1} - 1)" if number in (-(2**31), -(2**63)) else f"({number})"
    return f"{number}u" if number >= 2**63 else str(number)


def is_integer(candidate):
    return isinstance(candidate, Integer)


class Expressions:
    def __init__(self, random, long_bits):
        self.random = random
        self.integers = integers(long_bits)
        self.widest = WIDEST if long_bits == 64 else []
        # Each input is a global variable, with the value that an assumption pins it to.
        self.inputs = []
        self.variables = []

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *options):
        return self.random.choice(options)

    def integer_type(self, is_allowed=lambda _: True):
        return self.random.choice([each for each in self.integers if is_allowed(each)])

    def number(self, integer):
        low, high = integer.limits()
        low, high = max(low, -(2**63)), min(high, 2**64 - 1)
        edge = self.pick(low, low + 1, high, high - 1, high // 2 + 1, -1, 0, 1)
        small, anywhere = self.random.randint(-9, 40), self.random.randint(low, high)
        return min(max(self.pick(edge, small, anywhere, anywhere), low), high)

    def hidden(self, number, integer=None):
        """An expression that has this value, which only the assumptions on the inputs reveal."""
        name, value = self.random.choice(self.inputs)
        if integer is None:
            if number >= 0 and self.chance(0.25):
                modulus = number + self.random.randint(1, 3)
                mask = (1 << (modulus - 1).bit_length()) - 1
                bounded = self.pick(f"& {mask}", f"& {mask}", f"% {modulus}u")
                return f"({self.hidden(number, self.integers[4])} {bounded})"
            integer = self.integer_type(lambda own: own.limits()[0] <= number <= own.limits()[1])
        key = (number ^ value) % (1 << max(integer.bits, 32))
        return f"({integer.name})({name} ^ {key}u{'ll' * (integer.bits > 32)})"

    def maybe_hidden(self, number):
        return self.hidden(number) if self.chance(0.6) else literal(number)

    def position(self, count):
        """An index below `count`. A few are favoured, so that accesses meet."""
        return self.pick(0, 1 % count, count - 1, count - 1, self.random.randrange(count))

    def place(self, is_wanted, is_root=lambda _: True, is_fixed=False):
        """A place of a wanted type, if there is one. A fixed place has a constant address."""

        def is_promising(candidate):
            return leads_to(candidate, is_wanted, not is_fixed)

        roots = [each for each in self.variables if is_root(each) and is_promising(each.type)]
        if not roots:
            return None
        weights = [1 if is_integer(each.type) else 3 for each in roots]
        place = self.random.choices(roots, weights)[0]
        while True:
            whole, text = place.type, place.text
            if isinstance(whole, Record):
                steps = [(field, field.type) for field in whole.fields]
            elif isinstance(whole, Array):
                steps = [(whole.count, whole.element)]
            else:
                is_followed = isinstance(whole, Pointer) and not is_fixed
                steps = [(whole.span, whole.target)] if is_followed else []
            steps = [step for step in steps if is_promising(step[1])]
            if not steps or (is_wanted(whole) and self.chance(0.6)):
                return place
            step, inner = self.random.choice(steps)
            if isinstance(whole, Record):
                place = replace(place, text=f"{text}.{step.name}", is_bit_field=step.bits > 0)
            else:
                index = (literal if is_fixed else self.maybe_hidden)(self.position(step))
                text = f"{text}[{index}]" if self.chance(0.8) else f"(*({text} + {index}))"
                place = replace(place, text=text)
            place.type = inner

    def dense_place(self, is_written):
        """A place whose bytes may be accessed one by one. There is always one."""
        while True:
            place = self.place(dense_size, lambda root: not (is_written and root.is_constant))
            if not place.is_bit_field:
                return place

    def integer_place(self, is_written=False):
        if self.chance(0.8):
            return self.place(is_integer, lambda root: not (is_written and root.is_constant))
        whole = self.dense_place(is_written)
        size = dense_size(whole.type)
        view = self.pick(BYTE, self.integer_type(lambda own: own.bits <= 8 * size))
        start = self.maybe_hidden(self.position(size - view.bits // 8 + 1))
        return Place(f"(*({view.name} *)((char *){whole.address()} + {start}))", view)

    def pointer(self, wanted, is_fixed=False, is_stored=True):
        """A value of a pointer type. A fixed one can initialise a global."""
        if isinstance(wanted, Callback):
            first, second = (self.random.choice(wanted.functions) for _ in range(2))
            is_plain = is_fixed or self.chance(0.5)
            return first if is_plain else f"({self.condition()} ? {first} : {second})"

        def is_root(root):
            is_lasting = root.is_global if is_fixed else root.is_durable or not is_stored
            return is_lasting and not root.is_constant

        def holds_span(candidate):
            is_array = isinstance(candidate, Array) and candidate.element is wanted.target
            return is_array and candidate.count >= wanted.span

        if not is_fixed and self.chance(0.2):
            first, second = (self.pointer(wanted, False, is_stored) for _ in range(2))
            return f"({self.condition()} ? {first} : {second})"
        is_copied = not is_fixed and self.chance(0.25)
        if is_copied and (copied := self.place(lambda candidate: candidate is wanted, is_root)):
            return copied.text
        if wanted.span == 1 and self.chance(0.6):
            single = self.place(lambda candidate: candidate is wanted.target, is_root, is_fixed)
            if not single.is_bit_field:
                return f"({wanted.name})({single.address()})"
        array = self.place(holds_span, is_root, is_fixed)
        index = self.position(array.type.count - wanted.span + 1)
        if is_fixed:
            return f"&{array.text}[{index}]"
        if self.chance(0.2):
            count = array.type.count
            return f"({array.text} + {count} - {self.maybe_hidden(count - index)})"
        return f"&{array.text}[{self.maybe_hidden(index)}]"

    def initialiser(self, wanted, is_fixed):
        """An initialiser that may leave numbers out, and leaves no pointer null."""
        if is_integer(wanted):
            is_plain = is_fixed or self.chance(0.5)
            return literal(self.number(wanted)) if is_plain else self.value(0)
        if isinstance(wanted, Pointer | Callback):
            return self.pointer(wanted, is_fixed)
        is_partial = not has_pointers(wanted) and self.chance(0.3)
        if isinstance(wanted, Record):
            fields = wanted.fields[:1] if wanted.is_union else wanted.fields
            fields = [self.random.choice(fields)] if is_partial else fields
            items = [f".{each.name} = {self.initialiser(each.type, is_fixed)}" for each in fields]
        elif cell_count(wanted) <= 8 and not is_partial:
            items = [self.initialiser(wanted.element, is_fixed) for _ in range(wanted.count)]
        else:
            is_fixed = is_fixed or has_pointers(wanted)
            indices = sorted({self.position(wanted.count) for _ in range(2)})
            if has_pointers(wanted):
                indices.insert(0, f"0 ... {wanted.count - 1}")
            items = [f"[{at}] = {self.initialiser(wanted.element, is_fixed)}" for at in indices]
        return f"{{{', '.join(items)}}}"

    def condition(self):
        if self.chance(0.3):
            return self.hidden(self.random.randrange(2))
        relation = self.pick("<", "<=", ">", ">=", "==", "!=")
        return f"({self.value(0)} {relation} {self.operand(0)})"

    def operand(self, depth):
        return literal(self.number(self.integer_type())) if self.chance(0.3) else self.value(depth)

    def value(self, depth=2):
        """An integer expression that is seldom undefined."""
        if depth <= 0:
            return self.integer_place().text if self.chance(0.7) else self.pick(*self.inputs)[0]
        forms = [self.bitwise, self.arithmetic, self.shift, self.conversion, self.builtin]
        form = self.random.choices([*forms, self.pointer_relation], [4, 4, 2, 3, 1, 1])[0]
        return form(self.value(self.random.randrange(depth)), depth - 1)

    def bitwise(self, left, depth):
        if self.chance(0.3):
            choice = f"({self.condition()} ? {left} : {self.operand(0)})"
            return self.pick(f"(~{left})", f"(!{left})", choice)
        operator = self.pick("&", "|", "^", "^", "<", "<=", ">", ">=", "==", "!=", "&&", "||")
        return f"({left} {operator} {self.operand(depth)})"

    def arithmetic(self, left, depth):
        right, operator = self.operand(depth), self.pick(*"++++----**/%")
        # Wide products and quotients take long to bit-blast.
        most = 64 if operator in "+-" or self.chance(0.15) else 32
        integer = self.integer_type(lambda own: own.bits <= most)
        narrow = f"({self.pick('short', 'signed char', 'unsigned char')})"
        if operator in "/%":
            return f"(({integer.name}){left} {operator} ({integer.name})({right} | 1))"
        if self.widest and operator != "*" and self.chance(0.1):
            return f"((({self.pick(*self.widest).name}){left} {operator} {right}) >> 40)"
        if integer.bits >= 32 and not integer.is_signed:
            return f"(({integer.name}){left} {operator} ({integer.name}){right})"
        negation = self.pick("", "", "-")
        return f"({negation}({integer.name}){narrow}{left} {operator} {narrow}{right})"

    def shift(self, left, depth):
        integer = self.integer_type()
        distance = f"({self.operand(depth)} & {min(max(integer.bits, 16), 64) - 1})"
        is_left = not integer.is_signed and self.chance(0.6)
        return f"(({integer.name}){left} {'<<' if is_left else '>>'} {distance})"

    def conversion(self, operand, _):
        if self.chance(0.1):
            sign, bits = self.pick("signed", "unsigned"), self.random.randint(2, 63)
            return f"(long long)({sign} _BitInt({bits})){operand}"
        return f"({self.pick(BOOL, *self.integers, *self.widest).name}){operand}"

    def builtin(self, operand, _):
        bits = self.pick(16, 32, 64)
        return self.pick(
            f"__builtin_{self.pick(*BIT_COUNTS)}{self.pick('', 'l', 'll')}({operand} | 256)",
            f"__builtin_{self.pick('popcount', 'parity', 'ffs', 'clrsb')}({operand})",
            f"__builtin_{self.pick('bswap', 'bitreverse')}{bits}({operand})",
            f"__builtin_rotate{self.pick('left', 'right')}{bits}({operand}, {self.value(0)})",
            f"{self.pick('abs', 'labs', 'llabs')}((short){operand})",
            f"{self.pick('htons', 'ntohs', 'htonl', 'ntohl')}({operand})",
        )

    def pointer_relation(self, fallback, _):
        stored = self.place(lambda candidate: isinstance(candidate, Pointer | Callback))
        if stored and self.chance(0.5):
            other = self.pick("0", *[self.pointer(stored.type, is_stored=False)] * 3)
            return f"({stored.text} {self.pick('==', '!=')} {other})"
        array = self.place(lambda candidate: isinstance(candidate, Array))
        if not array:
            return fallback
        view = self.pick("", "", "(char *)")
        first, second = (
            f"{view}({array.text} + {self.maybe_hidden(self.position(array.type.count + 1))})"
            for _ in range(2)
        )
        return f"({first} {self.pick('-', '-', '<', '<=', '>', '>=', '==')} {second})"
