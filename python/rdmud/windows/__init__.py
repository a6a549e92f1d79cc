"""The Qt widgets of the monitor and the BER Curve."""
