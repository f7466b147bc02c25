"""What every layer uses: errors, notices, messages, progress, arrays and storage."""
