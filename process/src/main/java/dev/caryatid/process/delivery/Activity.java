package dev.caryatid.process.delivery;

/** Something that a stop waits for. */
public interface Activity {
  /** Returns whether it has nothing to do at this moment. */
  boolean isIdle();

  /** Returns a count that rises between any two idle moments that had work between them. */
  long progress();

  /** Says what is left undone, for the log. */
  String unfinished();

  /** Interrupts the work in progress, because the stop has run out of time. */
  void abandon();

  /** Returns whether its work can be finished only by a task. */
  default boolean needsTask() {
    return false;
  }

  /** Returns "1 request" or "2 requests", for {@link #unfinished}. */
  static String count(int number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }
}
