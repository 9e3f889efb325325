"""A site's seas, recorded or given, as the events that a year brings."""
