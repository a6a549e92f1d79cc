"""Why a link that is locked may yet give errors. Where the counts cannot tell, each is a list."""

from enum import Enum


class Mismatch(Enum):
    LEVEL = (
        "the signal arrives at {:.2g} times the design's level, and this detector needs the true "
        "gains: check the scaling, the gains and the pilot's level, or use joint"
    )
    LEVEL_OR_CODES = (
        "the signal arrives at {:.2g} times the design's level. Either no user of this design is "
        "sending: check the codes and N at both ends. Or this detector needs the true gains: check "
        "the scaling, the gains and the pilot's level, or use joint"
    )
    OTHER_MODULATION = (
        "the symbols {} are not those of {}, so the counts are wrong: give every block the same "
        "design"
    )
    MISALIGNED = "the inputs look misaligned: the decisions are {} symbols {} what was sent"
    INVERTED = "the decisions look inverted: check the signs of the gains, and for swapped I and Q"
    CHANCE = (
        "the decisions are no better than chance: the two ends differ in seed, codes, modulation, "
        "N or hold, the inputs are misaligned, or the signal is clipped or lost in noise"
    )
    NOBODY = (
        "nobody is decided to be active: the users are lost in noise, lie below a threshold or "
        "have other codes; or the method is joint or blind, which need the source's hold to equal "
        "their frame length"
    )
    USERS_STAY = (
        "the users sent keep changing, while those decided stay: the transmitter has a list of "
        "users or a longer hold; or the method is joint or blind, which need the source's hold to "
        "equal their frame length"
    )
    OTHER_K = "in every symbol {} users were sent and {} decided: the two ends seem to differ in K"
    OTHER_K_OR_N = (
        "{} of the {} users expected were right in nearly every symbol, and mostly no more: the "
        "two ends seem to differ in K or N"
    )
    OTHER_USERS = (
        "the users decided are no better than chance, but their signs are right: the two ends "
        "seem to differ in hold or N, or only one has a list of users"
    )
    UNCARRIED = "of the active users, no radio was carrying {}: their bits count as missed"
    MISSING_USERS = (
        "some active users did not come through ({}), and the others did: they are off, weak or "
        "out of step, the two ends list other users, or they are on radios of their own, which "
        "only the method blind and the Gateway can hear"
    )
    EXTRA_USERS = (
        "the users expected are decided, but so are others, which noise at {:.0f} dB SNR does not "
        "explain: more users are sending than K, or the threshold is too low"
    )
    UNEXPLAINED = (
        "{:.0%} of the symbols are wrong, which noise at {:.0f} dB SNR does not explain: the two "
        "ends differ in K, N, hold, codes, modulation or pilot level, the input clips, or the "
        "method does not suit this traffic"
    )

    def finding(self, *details: object) -> "Finding":
        finding = Finding(self.value.format(*details))
        finding.cause = self
        return finding


class Finding(str):
    """The words for a person, which carry their cause for a program."""

    cause: Mismatch
