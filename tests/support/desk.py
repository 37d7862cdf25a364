"""The daemon's logic on a real state file, with a clock that the test sets and solves in this process."""

import json
from contextlib import ExitStack
from functools import partial

from adapters.formats.inputs import read_payload
from adapters.store.store import open_store
from daemon.policy import Policy
from daemon.publishing.alerts import troubles
from daemon.publishing.changes import differences
from daemon.publishing.topics import retained
from daemon.reception import Reception
from daemon.state.journal import Journal
from daemon.yard import Yard, blank_state
from solver.options import Options
from tests.support.days import at, kind_of, make_site

QUICK = Policy(Options(iterations=3))


class Desk(ExitStack):
    def __init__(self, path, site=None, now="06:00", policy=QUICK):
        super().__init__()
        self.path, self.policy, self.seconds = path, policy, 60.0 * (at(now) if isinstance(now, str) else now)
        self.notices, self.solves = [], 0
        self.restart(site or make_site())

    def restart(self, site=None):
        self.close()
        self.site = site or self.site
        self.store = self.enter_context(open_store(self.path, self.site.id))
        state = self.store.state or blank_state(self.site, int(self.seconds // 60))
        self.yard = Yard(self.site, self.policy, state, lambda: self.seconds)
        self._reception = Reception(self.yard, self.store.first_seen)
        self.keep_time()

    def receive(self, message, subtopic="", *, commit=True):
        """Without a solve."""
        kind, payload = kind_of(message), json.dumps(message).encode()
        receipt = self._reception.receive(
            f"in/{kind}", payload, partial(read_payload, self.yard.site, kind, subtopic, payload)
        )
        if commit:
            self.commit()
        return receipt

    def send(self, *messages):
        """Returns the instructions that changed."""
        before = self.plan
        for message in messages:
            receipt = self.receive(message)
            assert receipt["status"] == "accepted", receipt
        self.settle()
        return differences(before, self.plan, set())

    def settle(self):
        self._reception.finish()
        self.yard.dispatch()
        while self.yard.wants_solve:
            job = self.yard.job()
            plan, crews = job.solved()
            self.yard.adopt(job, plan, 0, crews)
            self.solves += 1
            self.yard.dispatch()
        if self.yard.wants_revision:
            self.yard.revise()
            self.settle()
        self.commit()

    def go_to(self, when):
        self.seconds = 60.0 * (at(when) if isinstance(when, str) else when)
        self.keep_time()

    def keep_time(self):
        self.yard.close_day()
        self.yard.plan_next_day()
        self.yard.call_up()
        self.yard.watch_waiting_boxes()
        self.settle()

    def commit(self):
        self._reception.finish()
        self.store.commit(self.yard.state, self.yard.journal)
        self.notices += self.yard.notices
        self.yard.journal, self.yard.notices = Journal(), []

    @property
    def now(self):
        return self.yard.now()

    @property
    def plan(self):
        return self.yard.state.revision.plan

    @property
    def left(self):
        return {row.reason: row.boxes for row in self.plan.undelivered}

    @property
    def alerts(self):
        return [remark.code for remark in troubles(self.yard.state, self.yard.past()).values()]

    @property
    def topics(self):
        return {topic: json.loads(payload) for topic, payload in retained(self.yard.state.revision).items()}

    def told(self, topic):
        return [payload for name, payload in self.notices if name == topic]


def minutes(desk, until):
    """A dispatch each minute, and a revision at the end."""
    while desk.now < at(until):
        desk.seconds += 60
        desk.yard.dispatch()
    desk.settle()
