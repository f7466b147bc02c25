"""What a change costs those who travel, and which change would matter most."""
