"""The coded format's targets at their full length."""

from support.packets import assert_99_percent_arrive, assert_no_wrong_packet, coded_targets


@coded_targets
def test_99_percent_arrive_over_a_radio_link(codes, snr_db):
    for way, count in [("synchroniser", 1000), ("gateway", 400)]:
        assert_99_percent_arrive(codes, snr_db + 1, way, count)


def test_no_wrong_packet_in_100_000_overloaded_or_noise_only_frames(design):
    assert_no_wrong_packet(design, True, 100_000)
