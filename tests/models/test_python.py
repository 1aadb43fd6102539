"""A model means what Python computes: each program here is also executed, on every outcome of its coins."""

import itertools
import math
import textwrap

import numpy as np
import pytest

from tests.models.support import run

COINS = (0.5, 0.25, 0.75)
INPUTS = "x = 2 * a - 0.5 + 2 * b - c / 4\nn = a + 2 * b\n"

PROGRAMS = """
def f(u, v=2, *more, w=3, **named):
    return u * v + sum(more) + w + named.get("k", 0)
y = f(x) + f(x, 3, 4, 5, w=a) + f(*[x, b], **{"k": c})
---
def piece(t):
    '''Returns inside uncertain branches.'''
    if t < 0:
        return -1
    root = math.sqrt(t)
    if t < 2:
        if c:
            return root
        root += 1
    elif t > 3.3:
        return math.log(t - 3)
    return root * 2
y = piece(x)
---
def split(t):
    if t > 1:
        return t, 1
    else:
        half = t / 2
    return half, half
u, v = split(x)
y = u - 3 * v
---
def first_above(values, level):
    for k, value in enumerate(values):
        if value > level:
            return k
    return -1
y = first_above([0, 1, 2, 3], x)
---
def power(t, k):
    return 1 if k == 0 else t * power(t, k - 1)
y = power(x, 5) + power(1, 150)
---
scale = lambda k: lambda t: k * t
y = sum(map(scale(3), [x, a])) + (lambda: c)()
---
if x < 0:
    y = 0
elif x < 1.4:
    y = math.log(x)
else:
    y = math.asin(1 / x) + math.acosh(x) + 5 % (x - 1)
---
if a:
    extra = x
y = 1
if a:
    y += extra
---
values = [1, 2]
alias = values
if x > 1:
    alias[0] += x
    values.append(b)
else:
    values.append(7)
y = values[0] * 10 + alias[-1]
---
def bump(values):
    values[1] = 5
p = [0, 1]
if b:
    bump(p)
y = p[1]
---
if a:
    pair = [x, 1]
else:
    pair = []
    pair += [2, c]
pair.append(3)
y = pair[0] + pair[1] * pair[2]
---
values = [x * k for k in range(6)]
first, *middle, last = values[::-1]
values[1:3] = [c]
y = sum(values[1:-1]) + len(middle) + first - last + values.pop() + max(values, default=0)
---
weights = [1, 10, 100]
y = 0
for i in range(3):
    y += weights[i] * x ** i
---
count = 0
for i in range(4):
    count += i
y = [x * k for k in range(count)][count - 1]
---
y = 0
for i in range(4):
    for j in range(i):
        y += x * j
---
y = 0
for i in range(10):
    if i % 2:
        continue
    if i > 6:
        break
    y += x * i
---
y = x
for i in range(30):
    y *= 1.5
    if y > 6:
        break
    if y < 0:
        continue
    y += 0.1
else:
    y = -100
y += i
---
y = 0
for step in [1, 2, 3]:
    for inner in (1, 2):
        if inner * step > x:
            break
        y += inner
    if y > 4:
        break
---
t, y = 0, x
while t < 1:
    y -= 0.25 * y
    t += 0.25
k = 0
while True:
    k += 1
    if k ** 2 > 10:
        break
y += k
---
y = 1
for _ in range(n):
    y = y * x + 1 / n
---
y = 0
for i in range(a, 2 * n + 1, 2):
    if i > 4:
        break
    for j in range(i - 1):
        y += j + x
---
y = 0
if n > 1:
    for k in range(n, 0, -1):
        y += math.log(n - 1 + k)
---
size = n
for generation in range(2):
    young = 0
    for _ in range(size):
        young += 1 + c
    size = young
y = size
---
terms = [x + k for k in range(n)]
y = sum(terms) + 10 * len(terms) + max(terms, default=-7) + math.prod(terms) + any(t > 2 for t in [x])
---
y = sum(math.sqrt(t) for t in [x, x - 2, 4] if t > 0) + len([t for t in (a, b, c) if t]) * 100
---
y = sum(k * x for k in range(n + 1) if k != 1) + min((t for t in [x, 3] if t < 2), default=9)
---
y = [5, 7, x, 11][n] + {0: 1, 1: x}[a] + np.array([[1, 2], [3, x]])[b][1]
---
p = {"mass": 2.0, "k": x}
p["c"] = p["mass"] * 3
q = dict(zip("uv", [a, b]), w=2)
y = sum(v for k, v in p.items() if k != "k") + p.get("k") + sum(q.values()) + ("k" in p) + (n in (1, 2))
---
def load(kind, t, factor=None):
    if factor is None:
        factor = 2
    if kind == "wind":
        return factor * t ** 2
    raise ValueError(kind)
rate: float = load("wind", x)
assert len([1]) == 1
y = rate
---
v = np.array([1.0, x, 3.0])
m = np.array([[1, 2, 0], [0, a, 1]])
w = m @ (2 * v + np.ones(3)) / np.array([2, 4])
y = np.dot(w, w) + v.sum() + np.prod(v) + np.mean(v) + np.std(v, ddof=1) + m.T[1, 1] + np.linalg.norm(v)
---
u = np.zeros(4)
u[0] = x
view = u[1:]
for _ in range(3):
    u[1:-1] += 0.25 * (u[2:] - 2 * u[1:-1] + u[:-2])
y = view[0] + np.max(np.cumsum(u)) + np.sum(np.diff(u) ** 2) + np.sum(np.array([u, u]), axis=0)[1]
---
t = np.linspace(0, 1, 5)
y = np.sum(np.where(t > x / 4, np.exp(-t), t)) + np.average(np.arange(3) * x, weights=[1, 2, 3])
---
y = sorted([x, 1, 2 * c, b])[1] + np.median([x, a, 2, 0]) + np.percentile([x, 1, 2], 30)
---
y = np.interp(x, [0, 1, 3], [5, c, 2]) + np.polyval([1, -2, 3], x) + np.clip(x, 0, None)
---
y = 1 * ((x > 0) & (x < 2)) + 2 * ((x < 0) | (c > 0)) + 4 * ~np.greater(x, 1) + 8 * ((a > 0) ^ (b > 0))
---
y = all([a, x > 0]) + 2 * any(t > 3 for t in [x, n]) + 4 * bool(n) + int(x) + float(x > 1)
---
y = x // 0.4 + x % -0.7 + round(x) + round(x / 7, 2) + math.ceil(x) + math.floor(x) + math.fmod(x, 0.4)
---
from math import *
import numpy as xp
from scipy.special import expit as logistic_curve
from scipy import stats
y = log(x + 2, 3) + e ** x + tau + xp.arctan2(x, 2) + logistic_curve(x) + factorial(4) + math.gamma(2.5)
y += stats.norm.cdf(x, 1, 2) + stats.norm.pdf(x, scale=3) + stats.norm.ppf(0.9)
---
t = x / 4
y = (math.log10(t + 1) + 2 * math.log2(t + 1) + 3 * math.log1p(t) + 4 * math.expm1(t) + 5 * math.asin(t)
     + 6 * math.acos(t) + 7 * math.sinh(t) + 8 * math.cosh(t) + 9 * math.asinh(t) + 10 * math.acosh(t + 2)
     + 11 * math.atanh(t) + 12 * math.hypot(t, 2, a) + 13 * math.erf(t) + 14 * math.erfc(t)
     + 15 * math.radians(t) + math.degrees(t) + np.cbrt(t) + np.logaddexp(t, 1) + np.copysign(2, t))
---
y = math.inf
for k in range(3):
    y = min(y, abs(x - k))
---
if x < 0:
    y = 0
elif 0 <= x < 2:
    y = x
elif x >= 2:
    y = 2
if x > 1:
    z = 5
if x <= 1:
    z = 7
y += z
---
t, y = 0, x
while t < 2:
    y -= 0.75
    if y < 0:
        break
    t += 0.5
y += 10 * t
---
k, y = 0, x + 1
while abs(y * y - 2) > 1e-3 and k < 6:
    y = (y + 2 / y) / 2
    k += 1
y += k
---
y = 0.0 ** (x - 1) if x > 1 else (x - 1.5) ** -2
---
y = 3
for _ in range(5):
    if a:
        t = x
    if a:
        y += t
    elif b:
        y = 1
---
from functools import reduce
from itertools import combinations, product
parts = [a, b, x]
y = reduce(lambda u, v: u * 2 + v, parts) + sum(u * v for u, v in combinations(parts, 2))
y += sum(sum(row) for row in product(parts, repeat=2)) + np.minimum.reduce(parts) + divmod(x, 2)[1]
---
v = np.append(np.concatenate([[1, x], np.zeros(2, dtype=float)]), c)
y = np.trapezoid(v, np.arange(5) ** 2) + np.sum(np.outer(v, v) @ np.eye(5)) + np.diag(v)[1, 1]
---
state, v = (x, 1), np.array([[1, x], [a, 2]])
for _ in range(n):
    state = (state[1], state[0] + state[1])
for _ in range(3):
    v = v @ v / 4
y = state[0] - 2 * state[1] + v[0, 1]
---
v, y = [x], 0
for _ in range(3):
    y += len(v)
    v = v + [1]
---
v, w = [0, 0], [x, 1]
for _ in range(2):
    v = w
v[0] = 5
y = w[0] + x
---
def advance(values):
    values[0] += x
    return values
v = w = [0, 1]
for _ in range(3):
    v = advance(v)
y = w[0]
---
v = w = np.array([x, 1])
for _ in range(3):
    v += 1
y = w[0]
---
def main():
    return x
if __name__ == "__main__":
    y = main()
""".strip().split("\n---\n")


def executed(program):
    values, masses = [], []
    for tosses in itertools.product((0, 1), repeat=len(COINS)):
        names = {"__name__": "__main__", "math": math, "np": np, **dict(zip("abc", tosses, strict=True))}
        exec(INPUTS + program, names)
        values.append(float(names["y"]))
        masses.append(math.prod(p if toss else 1 - p for toss, p in zip(tosses, COINS, strict=True)))
    return np.array(values), np.array(masses)


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: textwrap.shorten(program, 50))
def test_a_model_means_what_python_computes(program):
    coins = "".join(f"{name} = bernoulli({p})\n" for name, p in zip("abc", COINS, strict=True))
    output = run(f"{coins}{INPUTS}{program}\nout(y)", 64, errors=False).outputs["y"]
    values, masses = executed(program)
    # The probabilities are binary fractions, which a joint block's rounds meet exactly.
    for level in values:
        expected = masses[values <= level + 1e-9].sum()
        assert output.masses[output.values <= level + 1e-9].sum() == pytest.approx(expected, abs=1e-9)
    assert output.mean() == pytest.approx(values @ masses)
