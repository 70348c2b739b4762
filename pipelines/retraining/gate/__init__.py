"""Whether a challenger may replace the champion. The yardstick is always the champion's stored model."""
