package dev.caryatid.p2p.host;

import static java.util.Objects.requireNonNull;

import dev.caryatid.p2p.Node;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Lets this project's other artifacts speak protocols of their own on a node's host. */
public final class Hosts {
  private static volatile @Nullable Function<Node, Host> accessor;

  private Hosts() {}

  /** Called by {@link Node} as its class is initialised, so that its API need not name a host. */
  public static void accessBy(Function<Node, Host> function) {
    accessor = function;
  }

  /** Returns a node's host. */
  public static Host of(Node node) {
    return requireNonNull(accessor).apply(node);
  }
}
