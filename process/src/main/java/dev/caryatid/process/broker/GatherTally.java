package dev.caryatid.process.broker;

import static java.util.Objects.requireNonNull;

import dev.caryatid.process.spi.Gathering;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.topic.Topics;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Counts a gather's answers, each of which says what pattern its handler has and how many replicas
 * of that there are. One thread at a time may call it.
 */
public final class GatherTally {
  private static final String PATTERN = "x-caryatid-pattern";
  private static final String REPLICAS = "x-caryatid-replicas";

  private final Gathering gathering;
  private @Nullable String pattern;
  private int admitted;
  private int ofOtherPatterns;
  private int replicaCount;

  /** Begins to count. */
  public GatherTally(Gathering gathering) {
    this.gathering = gathering;
  }

  /**
   * Returns the headers that each answer must have. {@code replicas} counts those of all processes.
   */
  public static Map<String, String> headers(String pattern, int replicas) {
    return Map.of(PATTERN, pattern, REPLICAS, Integer.toString(replicas));
  }

  /** Returns whether a message has those headers. */
  public static boolean isAnswer(Function<String, @Nullable String> headers) {
    String count = headers.apply(REPLICAS);
    return headers.apply(PATTERN) != null && count != null && count.matches("[1-9]\\d{0,8}");
  }

  /**
   * Returns where an answer's outcome goes, or null if a more specific pattern has answered. Of the
   * numbers of replicas it believes the highest, so that none which came or went hides another.
   */
  public @Nullable OutgoingRequest admit(Function<String, @Nullable String> headers) {
    if (!isAnswer(headers)) {
      return null;
    }
    String theirs = requireNonNull(headers.apply(PATTERN));
    int order = pattern == null ? -1 : Topics.MOST_SPECIFIC_FIRST.compare(theirs, pattern);
    if (order > 0) {
      return null;
    }
    if (order < 0) {
      pattern = theirs;
      ofOtherPatterns = admitted;
      replicaCount = 0;
    }
    admitted++;
    replicaCount =
        Math.max(replicaCount, Integer.parseInt(requireNonNull(headers.apply(REPLICAS))));
    gathering.expect(Math.max(admitted, ofOtherPatterns + replicaCount));
    return gathering.forOneReplica();
  }
}
