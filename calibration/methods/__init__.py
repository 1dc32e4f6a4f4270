"""The methods of calibration. Each is whole in its folder, behind the interface in base.py."""
