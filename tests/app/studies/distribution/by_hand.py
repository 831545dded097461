"""The method done plainly, fault by fault and load by load, from lists of paths. For small circuits."""

from collections import defaultdict
from functools import cache
from itertools import combinations, permutations
from math import inf

PROTECTIVE = ("SF", "RC", "DA", "DB")
RATES = ("failure_rate_normal", "failure_rate_adverse", "repair_h", "maintenance_rate", "maintenance_h")


class ByHand:
    def __init__(self, case, normal_h=191.0, adverse_h=1.25):
        self.normal_h, self.adverse_h = normal_h, adverse_h
        table = {
            spec.key: {
                row[0]: dict(zip(spec.keys, row, strict=True)) for row in case.completed().rows[spec.key]
            }
            for spec in case.schema.tables
        }
        self.table = table
        self.type = {name: row["type"] for name, row in table["topology"].items()}
        self.listed = {name: set(row["fed_by"].split()) for name, row in table["topology"].items()}
        self.paths = defaultdict(list)
        waiting = [(name,) for name, type_ in self.type.items() if type_ == "SE"]
        while waiting:
            path = waiting.pop()
            self.paths[path[-1]].append(path)
            waiting += [
                (*path, name)
                for name, feeders in self.listed.items()
                if path[-1] in feeders and name not in path and self.type[name] not in ("ST", "SE")
            ]
        self.paths = dict(self.paths)
        self.feeders = {name: {p[-2] for p in paths if p[1:]} for name, paths in self.paths.items()}
        self.chain = {name: [e for e in ps[0] if all(e in p for p in ps)] for name, ps in self.paths.items()}
        self.heads = {
            element
            for join in self.paths
            for element in self.branches(join)
            if self.chain[element][:-1] == self.chain[join][:-1]
        }
        self.zone = cache(self.zone)

    def branches(self, join):
        fork = self.chain[join][:-1][-1:]
        found, waiting = {join}, [join]
        while waiting:
            new = self.feeders[waiting.pop()] - found - set(fork)
            found |= new
            waiting += new
        return found - {join}

    def data(self, name):
        inherited, own = self.table["indco"].get(self.type[name], {}), self.table["overrides"].get(name, {})
        length = float(self.table["lines"].get(name, {"length_km": 1})["length_km"])
        values = [float(own.get(key) or inherited.get(key) or 0) for key in RATES]
        return [value * (length if "rate" in key else 1) for key, value in zip(RATES, values, strict=True)]

    def opens_h(self, name):
        if name in self.table["switches"]:
            return float(self.table["switches"][name]["switching_h"])
        return 0 if self.type[name] in PROTECTIVE else inf

    def clearing(self, name):
        if self.type[name] not in PROTECTIVE:
            return 0
        return float(self.table["overrides"].get(name, {}).get("clearing_probability") or 1)

    def tie_ends(self, tie):
        ends, seen, waiting = set(), {tie}, list(self.listed[tie])
        waiting += [name for name, feeders in self.listed.items() if tie in feeders]
        while waiting:
            name = waiting.pop()
            if name in self.paths:
                ends.add(name)
            elif name not in seen:
                seen.add(name)
                waiting += [other for other, feeders in self.listed.items() if name in feeders]
        return sorted(ends)

    def faults(self):
        """(element, the elements on every path to it with itself last, rate)."""
        for name in self.type:
            normal, adverse, *_ = self.data(name)
            rate = (self.normal_h * normal + self.adverse_h * adverse) / (self.normal_h + self.adverse_h)
            if name in self.paths:
                yield name, tuple(self.chain[name]), rate
            elif self.type[name] == "ST":
                ends = self.tie_ends(name)
                yield from ((name, (*self.chain[end], name), rate / len(ends)) for end in ends)

    def trips(self, chain):
        """(the last element of the chain that the fault may reach, its share)."""
        share = 1
        for name in reversed(chain):
            if name in self.heads or self.type[name] == "SE":
                yield name, share
                return
            if name != chain[-1] and self.clearing(name):
                yield name, share * self.clearing(name)
                share *= 1 - self.clearing(name)
        yield None, share

    def zone(self, chain, tripped, hours):
        """What is joined to the fault once the devices that take no longer than `hours` are open."""
        found, waiting = {chain[-1]}, [chain[-1]]
        while waiting:
            name = waiting.pop()
            is_open = name != chain[-1] and (
                self.opens_h(name) <= hours or (name not in chain and self.clearing(name))
            )
            if name != tripped and not is_open:
                new = self.feeders.get(name, set(chain[-2:-1])) - found
                found |= new
                waiting += new
        return found

    def switched_h(self, chain, tripped, name):
        """-1 if the element is not interrupted."""
        for hours in sorted({-1, *map(self.opens_h, self.type)}):
            if hours < inf and any(self.zone(chain, tripped, hours).isdisjoint(p) for p in self.paths[name]):
                return hours
        return inf

    def transferred_h(self, chain, tripped, load, near, far):
        own, other = self.chain[load], self.chain[near]
        shared = [name for name in own if name in other]
        if not shared or chain[-1] in own[len(shared) - 1 :] + other[len(shared) - 1 :]:
            return inf
        if self.comes_back_along_branch(chain, load):
            return inf
        meeting = [name for name in chain if name in own or name in other][-1:]
        if not meeting:
            return inf
        between = [max(0, self.switched_h(chain, tripped, meeting[0]))]
        if meeting[0] in shared:
            down = shared[shared.index(meeting[0]) :]
            fitting = [at for at in range(1, len(down)) if self.fits(load, down[at])]
            between += [self.opens_h(down[at - 1]) for at in fitting if down[at - 1] != chain[-1]]
            between += [self.section_opens_h(down[at]) for at in fitting]
        far_h = self.switched_h(chain, tripped, far) if far else 0
        return max(min(between), far_h)

    def fits(self, load, head):
        """Whether the load's tie can carry all that names it from this element on."""
        tie = self.table["transformers"][load]["transfer"]
        capacity = float(self.table["switches"][tie]["capacity_kva"] or inf)
        carried = sum(
            float(row["kva"]) * float(row["use_factor"])
            for name, row in self.table["transformers"].items()
            if row["transfer"] == tie and head in self.chain[name]
        )
        return capacity > 0 and carried <= capacity + 1e-9

    def comes_back_along_branch(self, chain, load):
        for join in set(chain) - self.heads - set(self.chain[load]):
            if (
                len(self.feeders.get(join, ())) > 1
                and (above := self.chain[join][:-1]) == self.chain[load][: len(above)]
            ):
                fault = tuple(self.chain[join])
                fork_h = self.switched_h(fault, above[-1], above[-1]) if above else -1
                branch = self.chain[load][len(above)]
                under = [name for name in self.paths if branch in self.chain[name]]
                if any(self.switched_h(fault, above[-1] if above else None, name) > fork_h for name in under):
                    return True
        return False

    def section_opens_h(self, join):
        start = len(self.chain[join]) - 1
        fork = self.chain[join][start - 1]
        return max(min(map(self.opens_h, p[p.index(fork) + 1 : -1]), default=inf) for p in self.paths[join])

    def single_faults(self, load, transfer):
        tie = self.table["transformers"][load]["transfer"] if transfer else ""
        ends = self.tie_ends(tie) if tie else []
        sides = list(permutations(ends)) if len(ends) == 2 else [(end, None) for end in ends]
        for name, chain, rate in self.faults():
            for tripped, share in self.trips(chain):
                if rate * share and (hours := self.switched_h(chain, tripped, load)) >= 0:
                    moved = [
                        max(self.opens_h(tie), self.transferred_h(chain, tripped, load, *s)) for s in sides
                    ]
                    yield (name,), rate * share, min(self.data(name)[2], hours, *moved)

    def double_faults(self, load):
        paths, n, s = self.paths[load], self.normal_h, self.adverse_h
        for pair in combinations(sorted({e for path in paths for e in path} - set(self.chain[load])), 2):
            if all(pair[0] in path or pair[1] in path for path in paths):
                for (li, ai, ri, mi, hi), (lj, aj, rj, _, _) in permutations(map(self.data, pair)):
                    both, maintained = (r * rj / (r + rj) if r + rj else 0 for r in (ri, hi))
                    for rate, hours in (
                        (n / (n + s) * li * lj * ri, both),
                        (s / (n + s) * li * aj * ri, both + s),
                        (s / (n + s) * ai * lj * ri, both),
                        (s / (n + s) * ai * aj * s, both + s),
                        (mi * lj * hi, maintained),
                        (mi * aj * hi * s / n, maintained + s),
                    ):
                        yield pair, rate / 8760, hours

    def interruptions(self, load, transfer):
        """(elements, rate, hours) of everything that interrupts a load."""
        return [*self.single_faults(load, transfer), *self.double_faults(load)]
