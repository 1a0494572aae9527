"""A made-up person's response to flicker."""

from rtbci.simulation.participant import Participant

# The response to a light's coming on. Each wave has a site, a latency and a width in seconds, and a size in microvolts.
# The sizes give about the speed of the real recordings in the benchmark.
_WAVES = (("Oz", 0.07, 0.008, -4.8), ("Oz", 0.1, 0.011, 7.2), ("POz", 0.14, 0.016, -3.6))
_FROM_THE_CORNER_OF_THE_EYE = 0.1  # the share of that response which a light evokes while it is not looked at


class FlickerParticipant(Participant):
    """Echoes every light in its visual cortex, and the one that it looks at far more than the others."""

    def see(self, option: str, onset: float) -> None:
        size = self.response * (1.0 if option == self.intent else _FROM_THE_CORNER_OF_THE_EYE)
        for site, latency_s, width_s, microvolts in _WAVES:
            self.evoke(site, onset + latency_s, width_s, size * microvolts)

    see_without_trigger = see
