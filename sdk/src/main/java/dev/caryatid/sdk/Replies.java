package dev.caryatid.sdk;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** What the replicas of a handler answered to a {@link MessageBus#gather}. Immutable. */
public final class Replies<T> {
  private final List<T> values;
  private final List<BusException> failures;
  private final boolean complete;

  /** Creates a result, as a stand-in for the bus in a test might. */
  public Replies(
      List<? extends T> values, List<? extends BusException> failures, boolean complete) {
    this.values = Collections.unmodifiableList(new ArrayList<>(values));
    this.failures = List.copyOf(failures);
    this.complete = complete;
  }

  /** Returns the replies in the order that they came. For {@link Void}, each is null. */
  public List<T> values() {
    return values;
  }

  /**
   * Returns, for each replica that gave no usable reply, what {@code request} would have thrown.
   */
  public List<BusException> failures() {
    return failures;
  }

  /**
   * Returns true if every replica answered, or as many as the caller expected, with a reply or a
   * failure. Returns false if the timeout came first.
   */
  public boolean isComplete() {
    return complete;
  }

  @Override
  public String toString() {
    return "Replies[values=%s, failures=%s, complete=%s]".formatted(values, failures, complete);
  }
}
