"""A small coupled blizzard and a stand-alone storm, on made-up weather."""
