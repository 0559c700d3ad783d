"""The keys of [sensitivity]."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from economics.information import SAMPLES_PER_PARAMETER
from runs.base.declarations import (
    REQUIRED,
    Role,
    key,
)
from runs.base.errors import suggestion
from runs.base.settings import Settings
from runs.base.table_file import TableFile
from runs.commands.sensitivity.trial_keys import TrialKeys
from runs.study.parameter_keys import MAX_PARAMETERS, ParameterKeys, refuse_namesakes
from runs.study.values import Name, one_or_more, whole_number

Methods: Any = one_or_more(Literal["one_way", "two_way", "probabilistic", "morris", "sobol"], 20)
Samples: Any = whole_number(2, 100_000)
SampleRounds: Any = whole_number(1, 1000)
StepCount: Any = whole_number(2, 50)


class SensitivityKeys(Settings):
    """The uncertain settings and methods of `dosewise sensitivity`. Other commands ignore it."""

    methods: Methods | None = key(
        None,
        "The methods to carry out. `--method` replaces them, and no method changes another's "
        "simulations.",
        role=Role.AFTER_THE_RUN,
        unset='`"one_way"` and `"probabilistic"`, and `"two_way"` if there are `pairs`',
    )
    parameter: Annotated[
        tuple[ParameterKeys, ...], Field(min_length=1, max_length=MAX_PARAMETERS)
    ] = key(REQUIRED, "The uncertain quantities.", role=Role.AFTER_THE_RUN)
    samples_file: TableFile | None = key(
        None,
        "A table with a row for each sample. Sobol's method treats its columns as one factor, "
        "and Morris's refuses it.",
    )
    out_of_bounds: Literal["truncate", "refuse"] = key(
        "truncate", "What to do with a distribution that reaches beyond what its setting allows."
    )
    strategy: Name | None = key(
        None,
        "The strategy whose results are explained.",
        role=Role.AFTER_THE_RUN,
        unset="The one that is recommended",
    )
    calibration: Literal["auto", "exact"] = key(
        "auto",
        "Whether many similar settings may be calibrated together, or each is calibrated exactly.",
    )
    samples: Samples = key(1000, "The size of the probabilistic analysis.", unit="samples")
    sampling: Literal["latin_hypercube", "sobol", "random"] = key(
        "latin_hypercube", 'How its samples are spread. `"sobol"` needs a power of two of them.'
    )
    rounds_per_sample: SampleRounds = key(
        1,
        "The rounds that are averaged at each point of the probabilistic, Morris and Sobol "
        "methods.",
        unit="rounds",
    )
    one_way_steps: StepCount = key(
        2,
        "The evenly spaced values across each parameter's range, in the one-way analysis.",
        unit="values",
    )
    pairs: Annotated[tuple[tuple[Name, Name], ...], Field(max_length=20)] = key(
        (), "The pairs of parameters to map in the two-way analysis, by name."
    )
    two_way_steps: StepCount = key(
        7, "The evenly spaced values across each range, in the two-way analysis.", unit="values"
    )
    morris_trajectories: Samples = key(
        20,
        "The size of Morris's screening, on the 12.5, 37.5, 62.5 and 87.5% quantiles.",
        unit="trajectories",
    )
    sobol_samples: Samples = key(
        256, "The base size of Sobol's method, which is a power of two.", unit="samples"
    )
    trial: Annotated[tuple[TrialKeys, ...], Field(max_length=20)] | None = key(
        None, "Trials to weigh against their cost.", role=Role.AFTER_THE_RUN, see="trials.md"
    )

    @property
    def chosen(self) -> tuple[str, ...]:
        """The methods to carry out."""
        return self.methods or ("one_way", "probabilistic", *(["two_way"] if self.pairs else []))

    @property
    def draws_samples(self) -> bool:
        """Whether some method replaces every parameter's setting, and so has no base case."""
        return not set(self.chosen) <= {"one_way", "two_way"}

    @model_validator(mode="after")
    def _consistent(self) -> "SensitivityKeys":
        names = [each.label for each in self.parameter]
        refuse_namesakes(names)
        for pair in self.pairs:
            for name in pair:
                if name not in names:
                    raise ValueError(f"pairs: {name!r} is no parameter. {suggestion(name, names)}")
            if pair[0] == pair[1] or self.pairs.count(pair) > 1:
                raise ValueError(f"pairs: {list(pair)} repeats a name or a pair. Change it.")
        if "two_way" in self.chosen and not self.pairs:
            raise ValueError('two_way needs the parameters to map. Add pairs = [["one", "other"]].')
        from_file = any(each.column for each in self.parameter)
        if from_file != (self.samples_file is not None):
            raise ValueError("`samples_file` and a parameter's `column` go together. Give both.")
        if from_file and "morris" in self.chosen:
            raise ValueError(
                "morris moves one parameter at a time, which would break up the rows of "
                "samples_file. Use sobol, which keeps them together."
            )
        counts = {"sobol_samples": self.sobol_samples}
        if self.sampling == "sobol":
            counts["samples"] = self.samples
        for name, count in counts.items():
            if count & (count - 1):
                raise ValueError(
                    f"{name}: a Sobol sequence is balanced only at a power of two. "
                    f"Use {1 << count.bit_length() - 1} or {1 << count.bit_length()}."
                )
        return self

    @model_validator(mode="after")
    def _trials_measure_parameters(self) -> "SensitivityKeys":
        names, trials = [each.label for each in self.parameter], self.trial or ()
        if len({each.name for each in trials}) < len(trials):
            raise ValueError("trial: two have the same name. Rename or remove one.")
        for trial in trials:
            for name in (each for each in trial.parameters if each not in names):
                hint = suggestion(name, names)
                raise ValueError(f"trial.{trial.name}: {name!r} is no parameter. {hint}")
            if self.samples < (needed := SAMPLES_PER_PARAMETER * len(trial.parameters)):
                raise ValueError(f"samples: trial {trial.name!r} needs {needed} or more. Raise it.")
        return self


Keys = SensitivityKeys
