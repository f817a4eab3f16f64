package dev.caryatid.process.watch;

import dev.caryatid.process.spi.DeadLetterQueue;
import java.util.List;

/** A service that every process has. Until it is asked to, a process counts and traces nothing. */
public interface Watch {
  /** Starts to count what modules send, and to time requests for the observer. */
  void observe(Observer observer);

  /** Starts to trace. */
  void trace(Tracer tracer);

  /** Returns the state now, leaving out the receivers of one module, if that is not empty. */
  Snapshot snapshot(String hiddenModule);

  /** Returns whether a handler of a topic is known, here or on a bus that lists its handlers. */
  boolean isHandled(String topic);

  /** Returns the dead-letter queues of the buses that have one. */
  List<DeadLetterQueue> deadLetterQueues();

  /** Returns the carriers that are running something at this moment. */
  List<Carrier> carriers();

  /** Returns why the process is not ready, which is nothing if it is. */
  List<String> obstacles();

  /**
   * Returns what is still at work, which is nothing if the process is idle. A task that waits is
   * idle, and so is a subscriber or handler that is parked on {@code clock}.
   */
  List<String> unfinished(Object clock);
}
