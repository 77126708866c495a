"""Every limit by which a timeline is judged."""

# A longer step from one sample to the next is a gap, after which decoding starts anew. A shorter loss is bridged.
GAP_SECONDS = 0.25
# A longer step, forward or back, is a pause or a clock being set, however lumpy the stream. Nothing counts as lost.
PAUSE_SECONDS = 2.0

RATE_TOLERANCE = 0.03  # of the nominal rate: an amplifier's crystal is well within it
LOST_TOLERANCE = 0.005  # of the samples: a good radio link loses fewer
HARMFUL_SHARE = 0.1  # of the samples: commands then become rare
# A stream that is further from its nominal rate has its rhythms shifted out of their bands, and is not decoded.
UNDECODABLE_SHARE = 0.25

# The rate takes seconds to measure. Meanwhile, losses that add up to this much within about that long are heavy.
HEAVY_LOSS_SECONDS, LOSS_MEMORY_SECONDS = 0.3, 2.0
# Where the stamps show their places, the decoder fills in lost samples: once they are this share of all, and up to
# this many in a row. A longer burst is rare enough to do little harm.
LEAST_FILLED_SHARE, LONGEST_FILLED_RUN = 0.02, 3
