package dev.caryatid.p2p.spi;

import static java.util.Objects.requireNonNull;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Lets this project's other artifacts reach the parts of a node, which its API does not name. */
public final class Insides {
  private static volatile @Nullable Function<Object, Engine.Running> accessor;

  private Insides() {}

  /** Called by the API's node class as it is initialised. */
  public static void accessBy(Function<Object, Engine.Running> function) {
    accessor = function;
  }

  /** Returns a part of a node. */
  public static <T> T of(Object node, Class<T> type) {
    return requireNonNull(accessor).apply(node).part(type);
  }
}
