package dev.caryatid.process.watch;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A process at one moment. Counts are totals since its start.
 *
 * @param omitted how many receivers there were no room for
 * @param links its buses, then the services that report
 */
public record Snapshot(
    String name,
    List<String> modules,
    List<Link> links,
    List<Receiver> receivers,
    int omitted,
    List<Flow> flows,
    List<Wait> waits) {
  /** A bus, or with {@code isBus} false a service. Only a durable bus counts dead letters. */
  public record Link(
      String id,
      String kind,
      boolean isBus,
      boolean isRemote,
      boolean up,
      long lost,
      List<String> peers,
      Map<String, String> peerNames,
      Map<String, String> unreachable,
      @Nullable Long deadLetters) {}

  /**
   * A subscriber, inbox or handler.
   *
   * @param capacity how many it can have queued, which for a handler includes those that it runs
   */
  public record Receiver(
      String module,
      String kind,
      String pattern,
      @Nullable String group,
      List<String> buses,
      long received,
      int queued,
      int capacity,
      long failed,
      long rejected,
      long dropped) {}

  /**
   * What one module has sent on one topic.
   *
   * @param topic null for all of a route's topics that came after the limit was reached
   * @param receivers the positions of those in this process that match
   * @param unheard whether it can reach nobody
   */
  public record Flow(
      String module,
      @Nullable String topic,
      boolean isRequest,
      String route,
      List<String> buses,
      long count,
      List<Integer> receivers,
      boolean unheard) {}

  /**
   * Somebody who has been waiting for a while.
   *
   * @param on the module that is waited on
   * @param culprit the module at the end of the chain of waits
   * @param cause what that one is doing
   */
  public record Wait(
      String who, String on, String text, double seconds, String culprit, String cause) {}
}
