package dev.caryatid.mesh.bus;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToLongFunction;

/** Orders the receivers that could take a message or a request. */
final class Loads {
  private record Weighed<T>(T value, long load) {}

  private Loads() {}

  /** Takes turns among equals, and leaves out those whose load is the greatest long. */
  static <T> List<T> lightestFirst(List<T> candidates, ToLongFunction<T> load, int turn) {
    // Loads change meanwhile, so each is read once.
    List<Weighed<T>> weighed = new ArrayList<>(candidates.size());
    for (T candidate : candidates) {
      weighed.add(new Weighed<>(candidate, load.applyAsLong(candidate)));
    }
    Collections.rotate(weighed, turn);
    weighed.sort(Comparator.comparingLong(Weighed::load));
    List<T> ordered = new ArrayList<>(weighed.size());
    for (Weighed<T> one : weighed) {
      if (one.load != Long.MAX_VALUE) {
        ordered.add(one.value);
      }
    }
    return ordered;
  }
}
