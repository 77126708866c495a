"""Subscribers that turn commands into the motion of a wheelchair or the input of a game."""
