package dev.caryatid.process.topic;

import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Maps patterns to values, and finds the values of all patterns that match a topic.
 *
 * <p>In general a match runs the trie as a nondeterministic automaton: it carries the set of nodes
 * reached so far across the topic's words, so it takes at most words times nodes steps and never
 * backtracks. A {@code #} node stays in the set once reached, and is the only kind that can be
 * reached twice.
 *
 * <p>Changes take a lock. Matches take none, and see every change that finished before they began.
 */
public final class TopicTrie<V> {
  private final Node<V> root = new Node<>();

  /** Sets a pattern's value. */
  public synchronized void put(String pattern, V value) {
    Node<V> node = root;
    for (String word : Topics.words(pattern)) {
      Node<V> child = node.child(word);
      if (child == null) {
        child = new Node<>();
        node.setChild(word, child);
      }
      node = child;
    }
    node.value = value;
  }

  /** Returns the value of exactly this pattern. */
  public @Nullable V get(String pattern) {
    Node<V> node = root;
    for (String word : Topics.words(pattern)) {
      node = node.child(word);
      if (node == null) {
        return null;
      }
    }
    return node.value;
  }

  /** Removes a pattern, and the nodes that only it needed. */
  public synchronized void remove(String pattern) {
    prune(root, Topics.words(pattern), 0);
  }

  /** Returns whether the trie holds no pattern and no node. */
  public boolean isEmpty() {
    return root.isUnused();
  }

  /** Returns the values of the matching patterns, each once, in no set order. */
  public List<V> match(String topic) {
    List<V> values = new ArrayList<>(2);
    return descend(root, topic, 0, values) ? values : walk(topic).values();
  }

  /** Returns what {@link #match} gives for a topic with any word in the place of its one star. */
  public Stem<List<V>> stem(String shape) {
    var walk = new Walk<V>();
    walk.reach(root);
    List<Words<Node<V>>> named = new ArrayList<>();
    for (String word : Topics.words(shape)) {
      for (Node<V> node : walk.reached) {
        Words<Node<V>> literals = node.literals;
        if (literals != null && word.equals("*")) {
          named.add(literals);
        }
      }
      // No pattern has a star as a literal word.
      walk.step(word, 0, word.length());
    }
    return new Stem<>(named, walk.values());
  }

  /**
   * Follows the trie as a plain tree, which visits no node twice and keeps no sets. Returns false
   * on meeting a {@code #} that more words follow, where that would have to backtrack.
   */
  private static <V> boolean descend(Node<V> node, String topic, int start, List<V> values) {
    Node<V> hash = node.hash;
    if (hash != null) {
      if (hash.hasChildren()) {
        return false;
      }
      hash.addValueTo(values);
    }
    if (start > topic.length()) {
      node.addValueTo(values);
      return true;
    }
    int dot = topic.indexOf('.', start);
    int end = dot < 0 ? topic.length() : dot;
    Node<V> star = node.star;
    Words<Node<V>> literals = node.literals;
    Node<V> literal = literals == null ? null : literals.get(topic, start, end);
    return (star == null || descend(star, topic, end + 1, values))
        && (literal == null || descend(literal, topic, end + 1, values));
  }

  private Walk<V> walk(String topic) {
    var walk = new Walk<V>();
    walk.reach(root);
    for (int start = 0; start <= topic.length() && walk.isAlive(); ) {
      int dot = topic.indexOf('.', start);
      int end = dot < 0 ? topic.length() : dot;
      walk.step(topic, start, end);
      start = end + 1;
    }
    return walk;
  }

  private static <V> void prune(Node<V> node, String[] words, int index) {
    if (index == words.length) {
      node.value = null;
      return;
    }
    Node<V> child = node.child(words[index]);
    if (child != null) {
      prune(child, words, index + 1);
      if (child.isUnused()) {
        node.setChild(words[index], null);
      }
    }
  }

  private static final class Walk<V> {
    private List<Node<V>> reached = new ArrayList<>(4);
    private List<Node<V>> previous = new ArrayList<>(4);
    private @Nullable Set<Node<V>> hashes;

    boolean isAlive() {
      return !reached.isEmpty();
    }

    void reach(Node<V> node) {
      reached.add(node);
      Node<V> hash = node.hash;
      if (hash != null) {
        if (hashes == null) {
          hashes = Collections.newSetFromMap(new IdentityHashMap<>(2));
        }
        if (hashes.add(hash)) {
          reach(hash);
        }
      }
    }

    void step(String topic, int start, int end) {
      List<Node<V>> from = reached;
      reached = previous;
      previous = from;
      reached.clear();

      for (int i = 0; i < from.size(); i++) {
        Node<V> node = from.get(i);
        if (node.isHash) {
          reached.add(node);
        }
        Node<V> star = node.star;
        if (star != null) {
          reach(star);
        }
        Words<Node<V>> literals = node.literals;
        if (literals != null) {
          Node<V> literal = literals.get(topic, start, end);
          if (literal != null) {
            reach(literal);
          }
        }
      }
    }

    List<V> values() {
      List<V> values = new ArrayList<>(reached.size());
      for (int i = 0; i < reached.size(); i++) {
        reached.get(i).addValueTo(values);
      }
      return values;
    }
  }

  private static final class Node<V> {
    /** Set before the node is linked into the trie. */
    boolean isHash;

    volatile @Nullable Words<Node<V>> literals;
    volatile @Nullable Node<V> star;
    volatile @Nullable Node<V> hash;
    volatile @Nullable V value;

    @Nullable Node<V> child(String word) {
      Words<Node<V>> map = literals;
      return switch (word) {
        case "*" -> star;
        case "#" -> hash;
        default -> map == null ? null : map.get(word, 0, word.length());
      };
    }

    void setChild(String word, @Nullable Node<V> child) {
      switch (word) {
        case "*" -> star = child;
        case "#" -> {
          if (child != null) {
            child.isHash = true;
          }
          hash = child;
        }
        default -> {
          Words<Node<V>> map = literals;
          if (map == null) {
            map = new Words<>();
          }
          if (child == null) {
            map.remove(word);
          } else {
            map.put(word, child);
          }
          literals = map.isEmpty() ? null : map;
        }
      }
    }

    boolean isUnused() {
      return value == null && !hasChildren();
    }

    boolean hasChildren() {
      return literals != null || star != null || hash != null;
    }

    void addValueTo(List<V> values) {
      V present = value;
      if (present != null) {
        values.add(present);
      }
    }
  }
}
