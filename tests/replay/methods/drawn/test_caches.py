"""No cache gives a stale answer for a child when a parent, or a company's sector, changes."""

from random import Random

from tests.model.state import VARIANTS
from tests.properties.amendments import Amendments
from tests.properties.histories import DAY
from tests.properties.ledgers import scratch, seeded, text_of
from tests.properties.test_knowledge import no_snapshots
from tests.replay.methods.drawn.generated import CHILDREN, SECTORS, family


class FamilyAmendments(Amendments):
    KINDS = (*Amendments.KINDS, "late_sector", "late_value_share", "new_parent")

    def _late_facts(self, **facts):
        day = self.day()
        security = self._member(day).security
        return self.ledger.record("security", effective=day, security=security, **facts)

    def _late_sector(self):
        return self._late_facts(sector=self.random.choice(SECTORS))

    def _late_value_share(self):
        return self._late_facts(value_share="0.15")

    def _new_parent(self):
        return self.ledger.correct("define-BANKS-VALUE", reason="misread", parents="ENERGY")


@seeded(1)
def test_snapshots_change_no_digit_of_a_child_through_late_events_and_corrections(seed):
    history, random = family(seed), Random(seed)
    sequences = []

    def answers(indexes, day, variant, known_at):
        return [
            line
            for index in indexes
            for question, when in (
                (ledger.levels, {}),
                (ledger.levels, {"known_at": known_at}),
                (ledger.holdings, {"at": day, "open": True}),
                (ledger.holdings, {"at": history.days[-1] + 40 * DAY}),
            )
            for line in text_of(question, index, variant=variant, **when)
        ]

    with scratch() as ledger:
        amendments = FamilyAmendments(ledger, history, seed)
        for kind in [*random.sample(Amendments.KINDS, 4), *FamilyAmendments.KINDS[-3:]]:
            ledger.levels_all()
            sequences.append(ledger.log(last=1)[0].sequence)
            amendments.write(kind)
            indexes = ["BANKS-VALUE", random.choice(list(CHILDREN))]
            asked = indexes, amendments.day(), random.choice(VARIANTS), random.choice(sequences)
            with no_snapshots():
                expected = answers(*asked)
            assert answers(*asked) == expected, kind
        assert all(verdict.ok for verdict in ledger.verify())
    assert len(amendments.done) >= 5
