package dev.caryatid.process.topic;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The receivers of one pattern, in no set order. Adding and removing take constant time, under the
 * set's monitor. Readers share a snapshot that is made on the first read after a change, and that
 * shows every change which finished before the read began.
 */
public final class MemberSet<T> {
  /** Most patterns have one receiver, and up to this many are found faster without an index. */
  private static final int UNINDEXED = 8;

  private final List<T> members = new ArrayList<>(1);
  private @Nullable Map<T, Integer> positions;
  private volatile @Nullable List<T> snapshot;

  /** Adds one that is not a member, and returns whether it is the first. */
  public synchronized boolean add(T member) {
    members.add(member);
    if (positions == null && members.size() > UNINDEXED) {
      positions = new HashMap<>();
    }
    if (positions != null) {
      for (int i = positions.size(); i < members.size(); i++) {
        positions.put(members.get(i), i);
      }
    }
    snapshot = null;
    return members.size() == 1;
  }

  /** Removes a member, and returns whether it was the last. */
  public synchronized boolean remove(T member) {
    int position =
        positions == null
            ? members.indexOf(member)
            : Objects.requireNonNullElse(positions.remove(member), -1);
    if (position < 0) {
      return false;
    }
    T last = members.removeLast();
    if (position < members.size()) {
      members.set(position, last);
      if (positions != null) {
        positions.put(last, position);
      }
    }
    snapshot = null;
    return members.isEmpty();
  }

  /** Returns the members, in a list that nobody changes. */
  public List<T> snapshot() {
    List<T> known = snapshot;
    return known != null ? known : copy();
  }

  @SuppressWarnings("unchecked")
  private synchronized List<T> copy() {
    List<T> copy = (List<T>) Arrays.asList(members.toArray());
    snapshot = copy;
    return copy;
  }
}
