package dev.caryatid.mesh.bus;

/** A request or a gather of this process that a member has yet to answer. */
interface Pending extends IncomingCall.Caller {
  /** Takes the number of answers that the member will give to a gather. */
  default void counted(int replicas) {}

  /** Fails what is unanswered, because the member has gone. */
  void abandon(String cause);
}
