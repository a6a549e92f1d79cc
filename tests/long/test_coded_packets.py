"""The coded format's targets at their full length."""

import pytest

from support.packets import CODED_SNR_DB, assert_99_percent_arrive, assert_no_wrong_packet


@pytest.mark.parametrize(("way", "count"), [("synchroniser", 1000), ("gateway", 400)])
@pytest.mark.parametrize(("codes", "snr_db"), CODED_SNR_DB)
def test_a_radio_link_costs_at_most_1_db(codes, snr_db, way, count):
    assert_99_percent_arrive(codes, snr_db + 1, way, count)


def test_no_wrong_packet_in_100_000_overloaded_or_noise_only_frames(design):
    assert_no_wrong_packet(design, True, 100_000)
