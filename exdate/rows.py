"""The classes of the rows that the API answers with, for front ends that describe or draw them."""

from replay.methods.outcomes import MemberChange as MemberChange
from replay.publications.effects import Effect as Effect
from replay.publications.restate import Restatement as Restatement
from replay.publications.restate import Restatements as Restatements
from replay.publications.verify import Verdict as Verdict
from replay.questions.adjusted import Adjust as Adjust
from replay.questions.adjusted import AdjustedClose as AdjustedClose
from replay.questions.entries import LogEntry as LogEntry
from replay.questions.explain import Explanation as Explanation
from replay.questions.levels import Holding as Holding
from replay.questions.levels import Level as Level
from replay.questions.steps import BridgePart as BridgePart
from replay.questions.steps import DivisorStep as DivisorStep
from replay.questions.steps import IndexStep as IndexStep
