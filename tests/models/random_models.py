"""Seeded random models, whose inputs and intermediate values are shared at random."""

import random

FORMS = (
    *("({} + {})", "({} - {})", "({} * {})") * 3,
    "({} + {} * {})",
    "({} - {} + {})",
    "({} * {} / (2 + abs({})))",
    "({} / (1.5 + sin({})))",
    "min({}, {})",
    "max({}, {})",
    "tanh({})",
    "(-{})",
    "cos({})",
    "atan2({}, 1 + abs({}))",
)
# These jump, which only a discrete input resolves exactly. No value falls on their odd thresholds.
JUMPS = ("({} if {} > 0.31416 else {})", "({} < {} + 0.01234)", "mixture({}, {}, 0.3)")


class Writer:
    def __init__(self, seed, discrete):
        self.rng = random.Random(seed)
        self.discrete = discrete
        self.draws = 11 if discrete else 4
        self.names = []
        self.lines = []

    def law(self):
        a, b = self.rng.randint(-9, 9) / 8, self.rng.randint(3, 9) / 8
        if not self.discrete:
            return self.rng.choice([f"normal({a}, {b / 2})", f"uniform({a}, {a + 2 * b})"])
        p = f"0.5 + 0.3 * sin({self.rng.choice(self.names)})" if self.names and b > 1 else 0.4
        return f"({a} + {b} * bernoulli({p}))"

    def spend(self, steps):
        self.draws -= steps
        if self.draws < 0:
            self.draws += steps
            return False
        return True

    def formula(self, depth, steps):
        choice = self.rng.random()
        if depth == 0 or choice < 0.15:
            if choice > 0.85 and self.spend(steps):
                return self.law()
            if 0.8 < choice < 0.83 and self.discrete:
                return f"mean({self.rng.choice(self.names)})"
            return str(self.rng.randint(1, 6) / 4) if 0.7 < choice < 0.8 else self.rng.choice(self.names)
        form = self.rng.choice(FORMS + JUMPS * self.discrete)
        if "mixture" in form and not self.spend(steps):
            form = FORMS[0]
        return form.format(*(self.formula(self.rng.randrange(depth), steps) for _ in range(form.count("{}"))))

    def block(self, count, nesting=0, steps=1):
        indent = "    " * nesting
        for _ in range(count):
            if nesting < 2 and self.rng.random() < (0.3 if self.discrete else 0.1):
                repeats = self.rng.randint(2, 3)
                self.lines.append(f"{indent}for i{nesting} in range({repeats}):")
                self.names.append(f"i{nesting}")
                self.block(self.rng.randint(1, 3), nesting + 1, steps * repeats)
                self.names.remove(f"i{nesting}")
                continue
            formula = self.formula(3 - bool(nesting), steps)
            if self.rng.random() < (0.75 if nesting else 0.2):
                name = self.rng.choice([name for name in self.names if name[0] != "i"])
                formula = self.rng.choice([f"{name} / 2 + sin({formula})", f"atan({formula})"])
            else:
                self.names.append(name := f"v{len(self.lines)}")
            self.lines.append(f"{indent}{name} = {formula}")


def random_model(seed, discrete):
    writer = Writer(seed, discrete)
    for index in range(writer.rng.randint(2, 4)):
        writer.spend(1)
        writer.lines.append(f"x{index} = {writer.law()}")
        writer.names.append(f"x{index}")
    writer.block(writer.rng.randint(2, 4))
    first, second = writer.rng.sample(writer.names, 2)
    writer.lines.append(f"y = {first} - {writer.names[-1]}")
    writer.lines += [f"out({name})" for name in dict.fromkeys([writer.names[-1], "y", second])]
    return "\n".join(writer.lines) + "\n"
