"""Random statements of C. Each takes whole lines, so that a failure has one line."""

from contextlib import contextmanager
from itertools import count

from c_types import (
    BOOL,
    INT,
    UNSIGNED,
    Array,
    Callback,
    Pointer,
    Record,
    cell_count,
    dense_size,
    has_pointers,
)
from expressions import Expressions, Place, is_integer


def is_writable(root):
    return not root.is_constant


class Statements(Expressions):
    """`@` in a name stands for the prefix that keeps programs apart."""

    def __init__(self, random, long_bits):
        super().__init__(random, long_bits)
        self.lines = []
        self.types = []
        # Each function is a name, the type of its result, and those of its parameters.
        self.functions = []
        # The places that have been written, to be read again when their scope ends.
        self.written = []
        # Each loop costs the verifier a predicate, so a program has few.
        self.loops_left = 0
        self.numbers = count()

    def emit(self, *lines):
        self.lines += lines

    def fresh(self, stem):
        return f"{stem}{next(self.numbers)}"

    def observe(self, text):
        self.emit(f"MIX(@sum, {text});")

    def observe_written(self, first):
        written = self.written[first:]
        del self.written[first:]
        for place in self.random.sample(written, min(len(written), 4)):
            if is_integer(place.type):
                self.observe(place.text)
            elif isinstance(place.type, Callback):
                self.observe(f"{place.text} == {place.type.functions[0]}")
            else:
                visible, self.variables = self.variables, [place]
                inner, self.variables = self.place(is_integer), visible
                self.observe(inner.text if inner else "0")

    @contextmanager
    def block(self, opening="{", closing="}"):
        variables, written = len(self.variables), len(self.written)
        self.emit(opening)
        yield
        if len(self.variables) > variables:
            self.observe_written(written)
        del self.variables[variables:]
        self.emit(closing)

    def any_type(self):
        return self.pick(self.integer_type(), *self.types)

    def declare(self, is_durable=False):
        name, wanted = self.fresh("local"), self.pick(BOOL, *self.widest, *[self.any_type()] * 9)
        is_static = self.chance(0.1)
        initialiser = self.initialiser(wanted, is_static)
        self.emit(f"{'static ' * is_static}{wanted.name} {name} = {initialiser};")
        self.variables.append(Place(name, wanted, is_durable=is_durable))

    def fill(self, array, size):
        """Gives a value to each element of allocated memory or of an array of variable length."""
        element = array.type.element
        if not has_pointers(element) and (cell_count(array.type) > 6 or self.chance(0.5)):
            byte = self.operand(0) if dense_size(element) else "0"
            return self.emit(f"memset({array.text}, {byte}, {size});")
        for index in range(array.type.count):
            target = f"{array.text}[{self.maybe_hidden(index)}]"
            if isinstance(element, Array):
                self.fill(Place(target, element), f"sizeof {target}")
            else:
                source = self.initialiser(element, False)
                cast = f"({element.name})" * isinstance(element, Record)
                self.emit(f"{target} = {cast}{source};")

    def sized_array(self, name, is_durable):
        element = self.pick(self.any_type(), self.integer_type())
        while cell_count(element) > 8:
            element = self.integer_type()
        length = self.pick(1, 2, 3) if has_pointers(element) else self.pick(1, 2, 3, 5, 20, 300)
        return Place(name, Array("", element, length), is_durable=is_durable)

    def allocate(self, is_durable=False):
        array = self.sized_array(self.fresh("heap"), is_durable)
        element, length = array.type.element, self.maybe_hidden(array.type.count)
        size = f"{length} * sizeof({element.name})"
        is_zeroed = not has_pointers(element) and self.chance(0.5)
        call = f"calloc({length}, sizeof({element.name}))" if is_zeroed else f"malloc({size})"
        self.emit(f"{element.name} *{array.text} = {call};", f"if (!{array.text}) abort();")
        if not is_zeroed:
            self.fill(array, size)
        self.variables.append(array)
        return array

    def statements(self, most, depth):
        simple = [self.assign] * 5 + [self.assign_whole] * 3 + [self.call] * 3
        simple += [self.read, self.read, self.bulk, self.bulk, self.checked_arithmetic]
        nested = [self.branch] * 3 + [self.switch, self.skip, self.scope, self.heap_scope]
        looping = [self.loop, self.loop, self.walk, self.linked_list, self.reallocate]
        looping += [self.string_function, self.string_function]
        for _ in range(self.random.randint(1, most)):
            if self.loops_left and self.chance(0.3):
                self.loops_left -= 1
                self.pick(*looping)(depth - 1)
            elif depth > 0 and self.chance(0.3):
                self.pick(*nested, self.variable_array, self.flexible_member)(depth - 1)
            else:
                self.pick(*simple)()

    def read(self):
        self.observe(self.value())

    def assign(self):
        place = self.integer_place(is_written=True)
        change = self.pick(
            *[f"= {self.value()}"] * 4,
            f"{self.pick('^=', '|=', '&=', '+=', '-=')} (short){self.value(1)}",
            f"{self.pick('>>=', '/=', '%=', '*=')} {self.pick(1, 2, 3)}u",
            self.pick("++", "--"),
        )
        self.emit(f"{place.text} {change};")
        self.written.append(place)

    def whole_value(self, wanted, is_stored=True):
        if is_integer(wanted):
            return self.value(1)
        if not isinstance(wanted, Record):
            return self.pointer(wanted, is_stored=is_stored)
        source = self.chance(0.7) and self.place(lambda candidate: candidate is wanted)
        return source.text if source else f"({wanted.name}){self.initialiser(wanted, False)}"

    def assign_whole(self):
        place = self.place(lambda own: isinstance(own, Record | Pointer | Callback), is_writable)
        if not place:
            return self.assign()
        self.emit(f"{place.text} = {self.whole_value(place.type)};")
        self.written.append(place)

    def call(self):
        callback = self.place(lambda candidate: isinstance(candidate, Callback))
        if callback and self.chance(0.6):
            name, result, parameters = callback.text, UNSIGNED, [UNSIGNED]
        elif self.functions:
            name, result, parameters = self.random.choice(self.functions)
        else:
            return self.assign()
        arguments = ", ".join(self.whole_value(each, is_stored=False) for each in parameters)
        with self.block():
            kept = Place(self.fresh("result"), result)
            self.emit(f"{result.name} {kept.text} = {name}({arguments});")
            self.variables.append(kept)
            self.written.append(kept)

    def checked_arithmetic(self):
        operation = self.pick("add", "sub", "mul")
        most = 32 if operation == "mul" else 64
        left, right, result = (self.integer_type(lambda own: own.bits <= most) for _ in range(3))
        operands = f"({left.name}){self.value(0)}, ({right.name}){self.operand(0)}"
        with self.block():
            self.emit(f"{result.name} exact;")
            self.observe(f"__builtin_{operation}_overflow({operands}, &exact)")
            self.observe("exact")

    def length(self, number):
        """A length for a function of the library. One that is hidden makes a loop."""
        if not self.loops_left or number > 6 or self.chance(0.3):
            return str(number)
        self.loops_left -= 1
        return self.hidden(number)

    def bulk(self):
        target = self.place(lambda candidate: isinstance(candidate, Array), is_writable)
        if target and self.chance(0.4):
            element = target.type.element
            source = self.place(lambda own: isinstance(own, Array) and own.element is element)
            arrays, unit = [target, source], f" * sizeof({element.name})"
            room = min(each.type.count for each in arrays)
            length = self.pick(room, room, self.random.randint(0, min(room, 4)))
            starts = [
                self.maybe_hidden(self.position(own.type.count - length + 1)) for own in arrays
            ]
            starts = [0, 0] if length * cell_count(element) > 24 else starts
            to, origin = (f"{own.text} + {at}" for own, at in zip(arrays, starts, strict=True))
            self.emit(f"memmove({to}, {origin}, {length}{unit});")
            return self.written.append(target)
        places = [self.dense_place(True), self.dense_place(False)]
        sizes = [dense_size(each.type) for each in places]
        length = self.random.randint(0, min(*sizes, self.pick(4, 12)))
        starts = [self.position(size - length + 1) for size in sizes]
        to, origin = (
            f"(char *){place.address()} + {self.maybe_hidden(start)}"
            for place, start in zip(places, starts, strict=True)
        )
        name = self.pick("memcpy", "memmove", "memset")
        origin = self.operand(0) if name == "memset" else origin
        self.emit(f"{name}({to}, {origin}, {self.length(length)});")
        for at in (min(starts[0] + step, sizes[0] - 1) for step in (0, length)):
            self.written.append(Place(f"((char *){places[0].address()})[{at}]", INT))
        self.written.append(places[0])

    def branch(self, depth):
        with self.block(f"if ({self.pick(self.condition(), self.value(1))}) {{"):
            self.statements(2, depth)
        if self.chance(0.5):
            self.lines.pop()
            with self.block("} else {"):
                self.statements(2, depth)

    def switch(self, depth):
        labels = [f"case {case}" for case in self.random.sample(range(-2, 4), 3)]
        labels[self.random.randrange(3)] = self.pick("default", "default", "case 4 ... 6")
        chosen = self.pick(self.hidden(self.random.randint(-2, 5)), f"{self.value(1)} & 3")
        with self.block(f"switch ({chosen}) {{"):
            for label in labels:
                self.emit(f"{label}:;")
                if self.chance(0.8):
                    self.statements(1, depth)
                    self.emit(self.pick("break;", "break;", ";"))

    def skip(self, depth):
        label = self.fresh("after")
        self.emit(f"if ({self.condition()}) goto {label};")
        self.statements(2, depth)
        self.emit(f"{label}:;")

    def scope(self, depth):
        with self.block():
            self.declare()
            self.written.append(self.variables[-1])
            self.statements(2, depth)

    def heap_scope(self, depth):
        with self.block():
            first, array = len(self.written), self.allocate()
            self.written.append(array)
            self.statements(2, depth)
            self.observe_written(first)
            self.emit(f"free({array.text});")

    def variable_array(self, depth):
        array = self.sized_array(self.fresh("sized"), False)
        element, lengths = array.type.element, f"[{self.hidden(array.type.count)}]"
        if is_integer(element) and array.type.count <= 3 and self.chance(0.3):
            array.type = Array("", Array("", element, 2), array.type.count)
            lengths += f"[{self.hidden(2)}]"
        with self.block():
            self.emit(f"{element.name} {array.text}{lengths};")
            if isinstance(array.type.element, Array) and not array.type.element.name:
                self.emit(f"memset({array.text}, {self.operand(0)}, sizeof {array.text});")
                cell = f"{array.text}[{self.hidden(array.type.count - 1)}][{self.maybe_hidden(1)}]"
                self.emit(f"{cell} = {self.value(1)};")
                self.observe(f"(({element.name} *){array.text})[{2 * array.type.count - 1}]")
                return self.observe(f"{array.text}[0][0]")
            self.fill(array, f"sizeof {array.text}")
            self.variables.append(array)
            self.written.append(array)
            self.statements(2, depth)

    def flexible_member(self, depth):
        head, element, length = self.integer_type(), self.integer_type(), self.pick(1, 3, 20)
        name = self.fresh("packet")
        size = f"sizeof *{name} + {self.maybe_hidden(length)} * sizeof({element.name})"
        with self.block():
            self.emit(
                f"struct {name} {{ {head.name} head; {element.name} tail[]; }};",
                f"struct {name} *{name} = calloc(1, {size});",
                f"if (!{name}) abort();",
            )
            first = len(self.written)
            places = [
                Place(f"{name}->head", head),
                Place(f"{name}->tail", Array("", element, length)),
            ]
            self.variables += places
            self.written += places
            self.statements(2, depth)
            self.observe_written(first)
            self.emit(f"free({name});")

    def loop(self, depth):
        counter, rounds = self.fresh("round"), self.maybe_hidden(self.random.randint(0, 3))
        start, test = f"{self.integer_type().name} {counter} = 0;", f"{counter}++ < {rounds}"
        opening, closing = self.pick(
            (f"for (; {counter} < {rounds}; {counter}++) {{", "}"),
            (f"while ({test}) {{", "}"),
            ("do {", f"}} while ({test});"),
            (f"{counter}_again: {{", f"}} if ({test}) goto {counter}_again;"),
        )
        with self.block():
            self.emit(start)
            if "goto" in closing and self.chance(0.5):
                # A jump into the loop makes it irreducible.
                self.emit(f"if ({self.condition()}) goto {counter}_inside;")
                closing = f"{counter}_inside:; {closing}"
            with self.block(opening, closing):
                self.observe(counter)
                self.statements(1, depth + 1)
                if "goto" not in closing and self.chance(0.4):
                    self.emit(f"if ({self.condition()}) {self.pick('break', 'continue')};")
                    self.assign()

    def walk(self, _):
        array = self.place(lambda candidate: isinstance(candidate, Array), is_writable)
        if not array:
            return self.assign()
        element, name = array.type.element, self.fresh("cursor")
        end = self.position(array.type.count) + 1
        stride = self.pick(1, 1, 2)
        start = max(end - 1 - stride * self.random.randrange(3), (end - 1) % stride)
        first, last = (f"{array.text} + {self.maybe_hidden(at)}" for at in (start, end - 1))
        with self.block():
            self.emit(f"{element.name} *{name} = {first}, *last = {last};")
            with self.block(f"for (;; {name} += {stride}) {{"):
                cell = Place(f"(*{name})", element)
                self.variables.append(cell)
                self.assign()
                self.written.append(cell)
                self.observe_written(len(self.written) - 2)
                self.emit(f"if ({name} {self.pick('==', '>=')} last) break;")

    def linked_list(self, _):
        payload, rounds = self.integer_type(), self.maybe_hidden(self.random.randint(1, 3))
        with self.block():
            self.emit(f"struct node {{ {payload.name} load; struct node *next; }} *head = 0;")
            self.emit("struct node **link = &head;")
            prepend = "node->next = head, head = node;"
            append = "node->next = 0, *link = node, link = &node->next;"
            with self.block(f"for (unsigned char made = 0; made < {rounds}; made++) {{"):
                self.emit(
                    "struct node *node = malloc(sizeof *node);",
                    "if (!node) abort();",
                    f"node->load = {self.value(0)} ^ made, {self.pick(prepend, append)}",
                )
            with self.block("while (head) {"):
                steps = ["MIX(@sum, head->load);", "head = head->next;", "free(gone);"]
                if self.chance(0.15):
                    steps.reverse()
                    steps[1:] = steps[2], steps[1]
                self.emit("struct node *gone = head;", *steps)

    def reallocate(self, _):
        element, name = self.integer_type(lambda own: own.bits <= 16), self.fresh("grown")
        old, new = self.random.randint(1, 3), self.random.randint(1, 4)
        array = Place(name, Array("", element, old))
        with self.block():
            size = f"{self.maybe_hidden(old)} * sizeof *{name}"
            allocator = self.pick(f"malloc({size})", f"realloc(0, {size})")
            self.emit(f"{element.name} *{name} = {allocator};", f"if (!{name}) abort();")
            self.fill(array, size)
            self.emit(
                f"{name} = realloc({name}, {self.maybe_hidden(new)} * sizeof *{name});",
                f"if (!{name}) abort();",
                f"{name}[{self.maybe_hidden(new - 1)}] = {self.value(0)};",
            )
            self.observe(f"{name}[{self.maybe_hidden(self.position(min(old, new)))}]")
            self.emit(f"free({name});")

    def string_function(self, _):
        def text():
            return "".join(self.pick("a", "a", "b", "\\377") for _ in range(self.pick(0, 1, 2, 3)))

        limit = self.maybe_hidden(self.random.randint(0, 4))
        letter = self.maybe_hidden(self.pick(0, 97, 98, 255, -1, 256 + 97))
        with self.block():
            self.emit(
                f'char to[{self.pick(4, 8, 8, 20)}] = "{text()}", from[5] = "{text()}";',
                f"from[{self.maybe_hidden(self.random.randrange(3))}] = {letter};",
            )
            kind = self.random.randrange(5)
            if kind == 0:
                self.observe(self.pick("strlen(from)", f"strnlen(from, {limit})"))
            elif kind == 1:
                bounded = f"{self.pick('strncmp', 'memcmp')}(to, from, {limit})"
                self.emit(f"int order = {self.pick('strcmp(to, from)', bounded, bounded)};")
                self.observe("(order > 0) - (order < 0)")
            elif kind == 2:
                search = self.pick(f"strchr(from, {letter})", f"memchr(from, {letter}, {limit})")
                self.emit(f"char *found = {search};")
                self.observe("found ? found - from : -1")
            elif self.chance(0.2):
                self.emit("char *copy = strdup(from);", "if (!copy) abort();")
                self.observe("copy[0]")
                self.emit("free(copy);")
            else:
                name = self.pick("strcpy", "strcat", "strncpy", "strncat")
                self.observe(f"{name}(to, from{f', {limit}' * ('n' in name)}) == to")
                self.observe("*(unsigned *)to")
