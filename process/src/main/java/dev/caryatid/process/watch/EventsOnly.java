package dev.caryatid.process.watch;

/** Marks a subscriber that is not shown the requests and responses that match its pattern. */
public interface EventsOnly {}
