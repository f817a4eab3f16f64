package dev.caryatid.p2p.kademlia;

import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** The network and the clock. Callbacks come later, on the one thread that runs the algorithm. */
interface Surroundings {
  /** Returns milliseconds since 1970. */
  long now();

  void after(long millis, Runnable action);

  /** Sends a message, and passes on the reply, or null if the peer could not be reached in time. */
  void send(Contact to, Message message, Consumer<@Nullable Message> onReply);

  RandomGenerator random();
}
