package dev.caryatid.process.routing;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.topic.Topics;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Works out which routes can carry a topic that a pattern matches, so that a subscription makes no
 * queue on a broker that could never bring it anything.
 *
 * <p>Each pattern is an automaton whose states are positions in it. The search runs the
 * subscription's and all the routes' side by side over every word that any of them names, plus one
 * that none does, and notes the first route that accepts wherever the subscription does. That can
 * take exponential time, so past a budget the answer is "all of them", which is always safe.
 */
final class Reach {
  private static final int MAX_STEPS = 200_000;

  /** Stands for any word that no pattern names, request ids among them. */
  private static final String OTHER = "*";

  private Reach() {}

  /**
   * Returns the positions of the routes in reach.
   *
   * @param watching whether the pattern also hears requests and responses by their suffixed topics
   */
  static BitSet of(String pattern, boolean watching, List<String> routes) {
    List<String[]> patterns = new ArrayList<>();
    patterns.add(Topics.words(pattern));
    routes.forEach(route -> patterns.add(Topics.words(route)));
    Set<String> alphabet = new HashSet<>(Set.of(OTHER));
    patterns.forEach(words -> alphabet.addAll(List.of(words)));
    alphabet.remove("#");

    var reached = new BitSet();
    Set<List<BitSet>> seen = new HashSet<>();
    Deque<List<BitSet>> frontier = new ArrayDeque<>();
    frontier.add(patterns.stream().map(Reach::start).toList());
    int steps = 0;
    while (!frontier.isEmpty() && reached.cardinality() < routes.size()) {
      List<BitSet> state = frontier.remove();
      for (String word : alphabet) {
        steps += patterns.size();
        if (steps > MAX_STEPS) {
          reached.set(0, routes.size());
          return reached;
        }
        List<BitSet> next = new ArrayList<>();
        for (int i = 0; i < patterns.size(); i++) {
          next.add(step(patterns.get(i), state.get(i), word));
        }
        if (!next.getFirst().isEmpty() && seen.add(next)) {
          frontier.add(next);
          if (hears(patterns.getFirst(), next.getFirst(), watching)) {
            noteFirstRoute(patterns, next, reached);
          }
        }
      }
    }
    return reached;
  }

  private static void noteFirstRoute(List<String[]> patterns, List<BitSet> state, BitSet reached) {
    for (int i = 1; i < patterns.size(); i++) {
      if (state.get(i).get(patterns.get(i).length)) {
        reached.set(i - 1);
        return;
      }
    }
  }

  private static boolean hears(String[] words, BitSet positions, boolean watching) {
    if (positions.get(words.length)) {
      return true;
    }
    if (!watching) {
      return false;
    }
    for (Dialect dialect : Dialect.values()) {
      for (String suffix :
          List.of(dialect.requestTopic("", OTHER), dialect.responseTopic("", OTHER))) {
        BitSet after = positions;
        for (String word : Topics.words(suffix.substring(1))) {
          after = step(words, after, word);
        }
        if (after.get(words.length)) {
          return true;
        }
      }
    }
    return false;
  }

  private static BitSet start(String[] words) {
    var positions = new BitSet();
    enter(words, positions, 0);
    return positions;
  }

  private static BitSet step(String[] words, BitSet from, String word) {
    var to = new BitSet();
    for (int i = from.nextSetBit(0); i >= 0 && i < words.length; i = from.nextSetBit(i + 1)) {
      if (words[i].equals("#")) {
        enter(words, to, i);
      } else if (words[i].equals("*") || words[i].equals(word)) {
        enter(words, to, i + 1);
      }
    }
    return to;
  }

  /** Adds a position, and those after it that a {@code #} reaches by matching nothing. */
  private static void enter(String[] words, BitSet positions, int position) {
    positions.set(position);
    for (int i = position; i < words.length && words[i].equals("#"); i++) {
      positions.set(i + 1);
    }
  }
}
