package dev.caryatid.p2p.node;

import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.spi.Engine;
import java.util.ArrayDeque;
import java.util.Deque;

/** Starts nodes. Public only for {@link java.util.ServiceLoader}. */
public final class NodeEngine implements Engine {
  /** Creates the engine. */
  public NodeEngine() {}

  @Override
  public Running start(Settings settings) {
    Deque<Runnable> closers = new ArrayDeque<>();
    try {
      return new Assembly(settings, closers);
    } catch (InterruptedException e) {
      Assembly.closeAll(closers);
      throw Waits.interrupted(e);
    } catch (RuntimeException e) {
      Assembly.closeAll(closers);
      throw e;
    }
  }
}
