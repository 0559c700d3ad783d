"""The keys of [sensitivity]. docs/sensitivity.md describes each."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from economics.information import SAMPLES_PER_PARAMETER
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
    methods: Methods | None = None
    parameter: Annotated[tuple[ParameterKeys, ...], Field(min_length=1, max_length=MAX_PARAMETERS)]
    samples_file: TableFile | None = None
    out_of_bounds: Literal["truncate", "refuse"] = "truncate"
    strategy: Name | None = None
    calibration: Literal["auto", "exact"] = "auto"
    samples: Samples = 1000
    sampling: Literal["latin_hypercube", "sobol", "random"] = "latin_hypercube"
    rounds_per_sample: SampleRounds = 1
    one_way_steps: StepCount = 2
    pairs: Annotated[tuple[tuple[Name, Name], ...], Field(max_length=20)] = ()
    two_way_steps: StepCount = 7
    morris_trajectories: Samples = 20
    sobol_samples: Samples = 256
    trial: Annotated[tuple[TrialKeys, ...], Field(max_length=20)] | None = None

    @property
    def chosen(self) -> tuple[str, ...]:
        """The methods to carry out."""
        return self.methods or ("one_way", "probabilistic", *(["two_way"] if self.pairs else []))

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
        for key, count in counts.items():
            if count & (count - 1):
                raise ValueError(
                    f"{key}: a Sobol sequence is balanced only at a power of two. "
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
