"""The flow diagram: what it shows, where each part goes, and the same picture in Matplotlib and in TikZ."""
