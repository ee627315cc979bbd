"""Whole random programs: their types, globals and functions, and their risky statements."""

from dataclasses import dataclass
from random import Random

from c_types import (
    BOOL,
    BYTE,
    UNSIGNED,
    Array,
    Callback,
    Field,
    Pointer,
    Record,
    cell_count,
    has_pointers,
)
from expressions import Place, literal
from statements import Statements


@dataclass
class Program:
    """A program whose function `@run` leaves a checksum in `@sum`. `@` stands for a prefix."""

    seed: int
    # The types and the declarations, which each file needs.
    header: list
    # The lines of each global and function. The last function is `@run`, without its closing brace.
    definitions: list
    has_loops: bool


class Generator(Statements):
    def __init__(self, seed, long_bits):
        super().__init__(Random(seed), long_bits)
        self.header, self.definitions = [], []
        self.loops_left = self.pick(0, 0, 0, 1, 1)
        self.faults_left = int(self.chance(0.35))

    def add_global(self, wanted, may_be_constant=True):
        # clang 14 folds some comparisons with a constant pointer wrongly.
        may_be_constant = may_be_constant and not isinstance(wanted, Pointer)
        name, is_constant = self.fresh("@global"), may_be_constant and self.chance(0.2)
        qualifier = "const" if is_constant else self.pick("", "", "", "volatile")
        qualifier = "" if qualifier == "volatile" and wanted not in self.integers else qualifier
        declaration = f"{wanted.name} {qualifier} {name}"
        is_zero = not has_pointers(wanted) and not is_constant and self.chance(0.15)
        initialiser = "" if is_zero else f" = {self.initialiser(wanted, True)}"
        self.header.append(f"extern {declaration};")
        self.definitions.append([f"{declaration}{initialiser};"])
        self.variables.append(Place(name, wanted, True, True, is_constant))

    def array_type(self, element, least=2):
        # The translator holds up to 16 cells in words, and up to 256 under a narrow index.
        sizes = [2, 2, 3, 4, 5, 17, 20] + [260] * (not has_pointers(element))
        sizes = [size for size in sizes if size >= least and size * cell_count(element) <= 1100]
        array = Array(self.fresh("@array"), element, self.pick(*sizes or [least]))
        self.header.append(f"typedef {element.name} {array.name}[{array.count}];")
        return array

    def record_type(self):
        def member():
            if self.chance(0.2):
                integer = self.integer_type()
                return integer, self.random.randint(1, integer.bits)
            wanted = self.pick(self.any_type(), self.any_type(), self.integer_type())
            return BOOL if self.chance(0.05) else wanted, 0

        members = [member() for _ in range(self.random.randint(2, 4))]
        is_packed = self.chance(0.25) and not any(has_pointers(each) for each, _ in members)
        return self.add_record(members, is_packed=is_packed)

    def union_type(self):
        """Every member fills the union, so that each initialiser sets all of its bytes."""
        size = self.pick(8, 8, 8, 24)
        members = []
        for integer in self.random.sample(self.integers, 2):
            count = 8 * size // integer.bits
            member = Array(self.fresh("@array"), integer, count) if count > 1 else integer
            if count > 1:
                self.header.append(f"typedef {integer.name} {member.name}[{count}];")
            members.append((member, 0))
        return self.add_record(members, is_union=True)

    def add_record(self, members, is_union=False, is_packed=False):
        fields = [Field(f"m{at}", *member) for at, member in enumerate(members)]
        record = Record(self.fresh("@record"), fields, is_union, is_packed)
        body = " ".join(f"{f.type.name} {f.name}{f' : {f.bits}' * (f.bits > 0)};" for f in fields)
        keyword = "union" if is_union else "struct" + " __attribute__((packed))" * is_packed
        self.header.append(f"typedef {keyword} {{ {body} }} {record.name};")
        return record

    def pointer_type(self):
        pointer = Pointer(self.fresh("@pointer"), self.any_type(), self.pick(1, 1, 2))
        self.header.append(f"typedef {pointer.target.name} *{pointer.name};")
        # With this global, a pointer of the type always has something to point to.
        self.types.append(self.array_type(pointer.target))
        self.add_global(self.types[-1], may_be_constant=False)
        return pointer

    def callback_type(self):
        names = [self.add_function(UNSIGNED, [UNSIGNED], size=1) for _ in range(2)]
        callback = Callback(self.fresh("@callback"), names)
        self.header.append(f"typedef unsigned (*{callback.name})(unsigned);")
        return callback

    def add_function(self, result, parameters, size=2, is_recursive=False):
        name, self.lines = self.fresh("@function"), []
        places = [Place(self.fresh("given"), each) for each in parameters]
        listed = ", ".join(f"{each.type.name} {each.text}" for each in places)
        self.header.append(f"{result.name} {name}({listed});")
        self.emit(f"{result.name} {name}({listed}) {{")
        visible, loops_left, self.loops_left = list(self.variables), self.loops_left, 0
        self.variables += places
        if is_recursive:
            # The first parameter counts down, so nothing else may write it.
            depth = places[0]
            depth.is_constant = True
            self.emit(f"if (({depth.text} & 3) == 0) return {self.whole_value(result)};")
        if self.chance(0.5):
            self.declare()
            self.written.append(self.variables[-1])
        if is_recursive:
            others = [self.whole_value(each, is_stored=False) for each in parameters[1:]]
            arguments = ", ".join([f"{depth.text} - 1", *others])
            self.emit(f"{result.name} inner = {name}({arguments});")
            self.variables.append(Place("inner", result))
            self.written.append(self.variables[-1])
        self.statements(size, size - 1)
        self.observe_written(0)
        if self.chance(0.2):
            self.emit(f"if ({self.condition()}) return {self.whole_value(result)};")
        self.emit(f"return {self.whole_value(result)};", "}")
        self.definitions.append(self.lines)
        self.variables, self.loops_left = visible, loops_left
        return name

    def add_callee(self):
        def passed():
            wanted = self.any_type()
            return self.integer_type() if isinstance(wanted, Array) else wanted

        is_recursive = self.loops_left > 0 and self.chance(0.4)
        self.loops_left -= is_recursive
        result, parameters = passed(), [BYTE] * is_recursive + [passed(), passed()]
        name = self.add_function(result, parameters, 2 - is_recursive, is_recursive)
        self.functions.append((name, result, parameters))

    def risky_arithmetic(self):
        """An operation on values at the edge of where it is defined."""
        integer = self.integer_type(lambda own: own.is_signed or self.chance(0.3))
        low, high = integer.limits()
        left = self.pick(low, high, high, high // 2, high // 2 + 1, low // 2, -1, 0, 1)
        operator = self.pick("+", "-", "*", "/", "%", "<<", "<<", ">>")
        rights = [-1, 0, 1, 2, 31, 32, 63, 64] if operator in "<<>>" else [-1, -1, 0, 1, 2, low]
        left, right = self.hidden(left, integer), self.pick(*rights)
        right = self.pick(self.hidden(right, integer), f"({integer.name}){literal(right)}")
        self.observe(
            self.pick(
                *[f"{left} {operator} {right}"] * 6,
                f"{right} {operator} {left}",
                f"-{left}",
                f"__builtin_{self.pick('clz', 'ctz')}({self.hidden(self.pick(0, 0, 1))})",
            )
        )

    def risky_memory(self):
        """An access that may be invalid, near enough to its object for AddressSanitizer to tell."""
        element, length = self.integer_type(), self.pick(1, 2, 3, 17, 260)
        kind, size = element.name, f"{self.maybe_hidden(length)} * sizeof({element.name})"
        index = self.maybe_hidden(self.pick(-1, 0, length - 1, length, length))
        on_heap = [f"{kind} *base = calloc(1, {size});", "if (!base) abort();"]
        on_stack = [f"{kind} cells[{length}] = {{0}}, *base = cells;"]
        sized = [f"{kind} cells[{self.hidden(length)}], *base = cells;"]
        sized += ["memset(cells, 0, sizeof cells);"]
        start = self.pick(on_heap, on_stack, sized)
        use = self.pick("MIX(@sum, base[0]);", "*base = 1;")
        maybe = f"if ({self.hidden(self.pick(0, 1, 1))})"
        byte = self.maybe_hidden(length * element.bits // 8 - self.pick(0, 1, 2))
        near = self.maybe_hidden(self.pick(0, 1, 1, 2))
        lines = self.pick(
            [*start, f"MIX(@sum, base[{index}]);"],
            [*start, f"base[{index}] = 1;"],
            [*self.pick(on_stack, sized), f"cells[{index}] = 1;"],
            [*start, f"memset((char *)base + {byte}, 1, 2);"],
            [*start, "char pair[2];", f"memcpy(pair, (char *)base + {byte}, 2);"],
            ["char cells[4] = {0};", f"memcpy(cells + {near}, cells, 2);"],
            [f"{kind} grid[2][3] = {{0}};", f"grid[{near}][{self.hidden(self.pick(2, 3))}] = 1;"],
            [*start, f"{maybe} base = 0;", use],
            [*on_heap, f"{maybe} free(base);", self.pick(use, "free(base);")],
            [*on_heap, f"free((char *)base + {self.maybe_hidden(self.pick(0, 1))});"],
            [*on_stack, f"{maybe} free(base);"],
            [
                f"{kind} outer = 0, *base = &outer;",
                f"{{ {kind} in = 1; {maybe} base = &in; }}",
                use,
            ],
            [f"{kind} cells[{self.hidden(self.pick(-1, 0, 1))}];"],
            ["void (*callee)(void) = 0;", f"{maybe} callee();"],
        )
        with self.block():
            self.emit(*lines)

    def fault(self):
        if self.chance(0.1):
            return self.emit(f"if ({self.condition()}) reach_error();")
        self.pick(self.risky_arithmetic, self.risky_memory)()

    def program(self, seed):
        pinned, loops = [], self.loops_left
        for _ in range(2):
            integer, name = self.integer_type(lambda own: own.suffix), self.fresh("@input")
            value = self.number(integer)
            self.inputs.append((name, value))
            self.header.append(f"extern {integer.name} {name};")
            self.definitions.append([f"{integer.name} {name};"])
            pinned.append(f"INPUT({name}, {integer.suffix}, {literal(value)});")
        self.header.append("extern unsigned long long @sum;")
        self.definitions.append(["unsigned long long @sum;"])
        self.add_global(self.integer_type(), may_be_constant=False)
        makers = [lambda: self.array_type(self.any_type()), self.record_type, self.pointer_type]
        for _ in range(self.random.randint(0, 3)):
            maker = self.random.choices(
                [*makers, self.union_type, self.callback_type], [4, 4, 4, 1, 1]
            )
            self.types.append(maker[0]())
        if self.types and self.chance(0.6):
            self.add_global(self.types[-1])
        if self.chance(0.35):
            self.add_callee()
        self.lines = ["void @run(void) {", *pinned]
        self.declare(is_durable=True)
        heap = self.chance(0.2) and self.allocate(is_durable=True)
        if self.functions:
            self.call()
        self.statements(3, 2)
        if heap and self.chance(0.3):
            self.emit(f"if ({self.condition()}) free({heap.text});")
        if self.faults_left:
            self.fault()
        self.observe_written(0)
        self.read()
        return Program(seed, self.header, [*self.definitions, self.lines], self.loops_left < loops)


def generate(seed, long_bits):
    return Generator(seed, long_bits).program(seed)
