package dev.caryatid.process.spi;

/**
 * A request for every replica of a handler. Unlike other requests it takes many answers: each call
 * of {@link #reply} or {@link #fail} adds one. {@link #noHandler} says that this bus has no
 * replica. It ends when the expected answers are there, or at its timeout.
 */
public interface Gathering extends OutgoingRequest {
  /**
   * Says how many answers there will be in all, before or after some have come. A later call
   * replaces the number. A bus that cannot know does not call this.
   */
  void expect(int answers);

  /**
   * Returns an ordinary request with an id of its own, for one replica. Its one outcome is one
   * answer. {@link OutgoingRequest#noHandler} on it means that the replica has gone, which counts
   * towards the expected number and adds nothing.
   */
  OutgoingRequest forOneReplica();
}
