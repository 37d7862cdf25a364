"""The English catalogue: a sentence for each code, with the names of its facts in braces.

The board is given these sentences, and has the Chinese ones in `words.js` and `receipt_words.js`.
"""

from daemon.state.wording.names import call_facts, call_name, lot_marks, shown
from daemon.state.wording.receipts import RECEIPTS, worded
from daemon.state.wording.remarks import ALERTS, CAUSES, SINGULAR, WHY, sentence, why
from daemon.state.wording.rules import RULE_OF, RULES, VIOLATIONS, rule_facts, rule_sentence, violation_facts

__all__ = [
    "ALERTS",
    "CAUSES",
    "RECEIPTS",
    "RULES",
    "RULE_OF",
    "SINGULAR",
    "VIOLATIONS",
    "WHY",
    "call_facts",
    "call_name",
    "lot_marks",
    "rule_facts",
    "rule_sentence",
    "sentence",
    "shown",
    "violation_facts",
    "why",
    "worded",
]
