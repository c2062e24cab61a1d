"""Redis: keys, scripts, journals and the embedded server. It handles bytes and knows no market rule."""
