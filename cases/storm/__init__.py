"""A stand-alone storm, on made-up forcing."""
