"""The propagators of poliastro, boinor and hapsira as methods."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import TimeDelta

from orbitivp.orbit import elements
from orbitivp.orbit.checks import KM_S, require
from orbitivp.orbit.poliastro import package_for, plane_in
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.propagation.method import Method, Target, Trajectory


@dataclass(frozen=True, repr=False)
class Foreign(Method):
    """Hands a propagator one state at a time, with the orbit's own attractor and so its GM."""

    propagator: Any

    def __repr__(self) -> str:
        return f"{type(self.propagator).__name__}()"

    def _states_here(self, orbit: OrbitValue, target: Target) -> Trajectory:
        package = package_for(self.propagator)
        make, plane = import_module(f"{package}.twobody.states").RVState, plane_in(package, orbit)
        self._check_conics(orbit)
        body, seconds = np.broadcast_arrays(
            np.arange(orbit.size).reshape(orbit.shape), target.seconds
        )
        states, losses = raw(orbit).state.reshape(-1, 6)[body.ravel()], {}
        for state, index, span in zip(states, body.flat, seconds.flat, strict=True):
            if span == 0 or not np.isfinite(state).all():
                continue
            start = make(orbit.attractor, (state[:3] * u.km, state[3:] * KM_S), plane)
            try:
                end = self.propagator.propagate(start, TimeDelta(span * u.s)).to_vectors()
                state[:3], state[3:] = end.r.to_value(u.km), end.v.to_value(KM_S)
                if not np.isfinite(state).all():
                    raise ArithmeticError("the result is not finite")
            except (ArithmeticError, AssertionError, RuntimeError) as error:
                state[:] = np.nan
                losses[int(index)] = f"defeats {self!r} ({str(error) or type(error).__name__})"
        return Trajectory(states.reshape(*body.shape, 6), losses=sorted(losses.items()))

    def _check_conics(self, orbit: OrbitValue) -> None:
        kind = self.propagator.kind
        ecc = elements.from_state(raw(orbit).gm, raw(orbit).state).ecc
        for name, found in (
            ("ELLIPTIC", ecc < 1),
            ("PARABOLIC", ecc == 1),
            ("HYPERBOLIC", ecc > 1),
        ):
            if not kind & type(kind)[name]:
                require(~found, f"{self!r} does not take {name.lower()} orbits")
