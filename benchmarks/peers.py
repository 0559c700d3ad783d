"""The peers, each given the same people, horizon and initial share, and no vaccine.

All get our contacts but LASER, which has no network: its people mix homogeneously.
Each is an SEIR-like model with one transmission parameter, which `matched` sets so that the attack
rate is ours. They are given every advantage that leaves the job the same: no vaccination, no
hospital (except Covasim, which always has one), no output, and their fastest options.
"""

import contextlib
import io
import statistics
from collections.abc import Callable
from typing import NamedTuple
from unittest import mock

import numpy as np
from timing import cpu_seconds

from networks import Network

DAYS, INITIAL = 150, 0.02
LATENT_DAYS, INFECTIOUS_DAYS = 3, 7


class Timed(NamedTuple):
    setup: float
    run: float
    attack_rate: float


class Peer:
    name = ""
    guess = 0.025

    def __init__(self, network: Network) -> None:
        self.people = network.people
        self.source, self.target = np.vstack(
            [network.household_edges(), network.community_edges()]
        ).T
        self.rate, self.seed = self.guess, 0

    def once(self) -> Timed:
        self.seed += 1
        with contextlib.redirect_stdout(io.StringIO()):
            return self._once()

    def _once(self) -> Timed:
        raise NotImplementedError

    def matched(self, attack_rate: float) -> "Peer":
        """Set the transmission parameter to give this attack rate within half a point."""
        for _ in range(10):
            found = self.once().attack_rate
            if abs(found - attack_rate) < 0.005:
                return self
            # In a simple epidemic, R0 = -ln(1 - z) / z.
            self.rate *= (np.log1p(-attack_rate) / attack_rate) / (np.log1p(-found) / found)
        raise RuntimeError(f"{self.name} could not be matched to an attack rate of {attack_rate}")

    def fastest(self) -> "Peer":
        """With the fastest of its settings, if it has any to choose from."""
        return self


class Laser(Peer):
    """Its own SEIR components, in one node. Its rate is β, the infectious contacts a day."""

    name = "LASER"
    guess = 0.29

    def _once(self) -> Timed:
        from laser.core import PropertySet, distributions
        from laser.core.utils import grid
        from laser.generic import SEIR, Model

        # It caches these, so every model reuses the kernels that the first one compiled.
        latent, infectious = map(distributions.exponential, (LATENT_DAYS, INFECTIOUS_DAYS))
        models = []

        def build() -> None:
            node = grid(M=1, N=1, population_fn=lambda row, column: self.people)
            node["E"] = round(INITIAL * self.people)
            node["S"] -= node["E"]
            settings = PropertySet({"nticks": DAYS, "beta": self.rate, "seed": self.seed})
            model = Model(node, settings, skip_capacity=True)
            model.components = [
                SEIR.Susceptible(model),
                SEIR.Recovered(model),
                SEIR.Infectious(model, infectious),
                SEIR.Exposed(model, latent, infectious),
                SEIR.Transmission(model, latent),
            ]
            models.append(model)

        setup = cpu_seconds(build)
        # Its progress bar has no switch.
        with mock.patch("laser.generic.model.tqdm", lambda ticks, desc: ticks):
            run = cpu_seconds(models[0].run)
        return Timed(setup, run, 1 - models[0].nodes.S[DAYS, 0] / self.people)


class Epiworld(Peer):
    name = "epiworldpy"
    setting = ("auto", 0.25, True)

    def _once(self) -> Timed:
        from epiworldpy.epimodels import ModelSEIR

        models = []

        def build() -> None:
            model = ModelSEIR("covid", INITIAL, self.rate, LATENT_DAYS, 1 / INFECTIOUS_DAYS)
            model.agents_from_edgelist(
                self.source.tolist(), self.target.tolist(), self.people, False
            )
            model.verbose_off()
            mode, kappa, queuing = self.setting
            model.set_transmission_mode(mode, kappa)
            model.queuing_on() if queuing else model.queuing_off()
            models.append(model)

        setup = cpu_seconds(build)
        run = cpu_seconds(lambda: models[0].run(DAYS, self.seed))
        today = models[0].get_db().get_today_total()
        susceptible = today["counts"][models[0].state_of("Susceptible")]
        return Timed(setup, run, 1 - susceptible / self.people)

    def fastest(self) -> "Epiworld":
        """Try each way of computing transmission, all of which have one law, and keep the best."""
        modes = [("pull", 0.25), ("push", 0.25), ("auto", 0.25), ("auto", 1.0), ("auto", 4.0)]
        times = {(*mode, queuing): [] for mode in modes for queuing in (True, False)}
        for _ in range(3):
            for self.setting, found in times.items():
                found.append(self.once().run)
        self.setting = min(times, key=lambda setting: statistics.median(times[setting]))
        print("epiworldpy's fastest setting: mode {}, kappa {}, queuing {}".format(*self.setting))
        return self


def _set_up_and_run(make: Callable[[], object]) -> tuple[float, float, object]:
    sims = []
    setup = cpu_seconds(lambda: sims.append(make().init()))
    return setup, cpu_seconds(sims[0].run), sims[0]


class Starsim(Peer):
    name = "Starsim"

    def _once(self) -> Timed:
        import starsim as ss

        class Fixed(ss.Network):
            def step(self) -> None:
                pass

        ss.options.set(crn=False)  # Its paired random numbers cost time.
        setup, run, sim = _set_up_and_run(
            lambda: ss.Sim(
                n_agents=self.people,
                start=ss.days(0),
                dur=ss.days(DAYS),
                dt=ss.days(1),
                networks=Fixed(p1=self.source, p2=self.target, beta=np.ones(len(self.source))),
                diseases=ss.SEIR(
                    beta=ss.perday(self.rate),
                    init_prev=INITIAL,
                    dur_exp=ss.expon(ss.days(LATENT_DAYS)),
                    dur_inf=ss.expon(ss.days(INFECTIOUS_DAYS)),
                    p_death=0,
                ),
                rand_seed=self.seed,
                verbose=0,
            )
        )
        return Timed(setup, run, 1 - sim.results.seir.n_susceptible[-1] / self.people)


class Covasim(Peer):
    name = "Covasim"

    def _once(self) -> Timed:
        import covasim as cv
        import starsim as ss

        ss.options.set(crn=False)
        setup, run, sim = _set_up_and_run(
            lambda: cv.Sim(
                pop_size=self.people,
                pop_infected=round(INITIAL * self.people),
                n_days=DAYS,
                beta=self.rate,
                use_waning=False,
                networks=cv.Layer(
                    p1=self.source, p2=self.target, beta=np.ones(len(self.source)), label="a"
                ),
                rand_seed=self.seed,
                verbose=0,
            )
        )
        return Timed(setup, run, sim.results["cum_infections"][-1] / self.people)


PEERS = {kind.name.lower(): kind for kind in (Laser, Epiworld, Starsim, Covasim)}
