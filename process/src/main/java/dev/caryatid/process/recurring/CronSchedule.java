package dev.caryatid.process.recurring;

import com.cronutils.model.Cron;
import com.cronutils.model.CronType;
import com.cronutils.model.definition.CronDefinitionBuilder;
import com.cronutils.model.time.ExecutionTime;
import com.cronutils.parser.CronParser;
import dev.caryatid.process.topic.Topics;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.zone.ZoneOffsetTransition;
import java.time.zone.ZoneRules;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The moments that a Unix cron expression names in a time zone.
 *
 * <p>The library finds the next local time, and clock changes are dealt with here, as Vixie cron
 * does. A schedule with fixed hours runs once for each local time: one that the clock skips runs at
 * the change, and one that comes twice runs the first time. A schedule for every hour, or every so
 * many hours, follows the clock as it reads.
 */
final class CronSchedule {
  private static final int FIELDS = 5;
  private static final int MAX_SHOWN = 200;
  private static final Map<String, String> NICKNAMES =
      Map.of(
          "@hourly", "0 * * * *",
          "@daily", "0 0 * * *",
          "@midnight", "0 0 * * *",
          "@weekly", "0 0 * * 0",
          "@monthly", "0 0 1 * *",
          "@yearly", "0 0 1 1 *",
          "@annually", "0 0 1 1 *");

  private final ExecutionTime times;
  private final ZoneRules zone;
  private final boolean fixedHours;

  /** Throws {@link IllegalArgumentException} if the expression is malformed or never due. */
  CronSchedule(String expression, ZoneId zone) {
    String[] fields =
        NICKNAMES.getOrDefault(expression.strip(), expression.strip()).split("\\s+", -1);
    if (fields.length != FIELDS) {
      throw malformed(
          expression,
          "it needs five fields (minute, hour, day of month, month, day of week), not "
              + fields.length);
    }
    try {
      Cron cron =
          new CronParser(CronDefinitionBuilder.instanceDefinitionFor(CronType.UNIX))
              .parse(String.join(" ", fields));
      this.times = ExecutionTime.forCron(cron.validate());
    } catch (RuntimeException fault) {
      throw malformed(
          expression,
          String.valueOf(fault.getMessage()).replace("Failed to parse cron expression. ", ""));
    }
    this.zone = zone.getRules();
    this.fixedHours = !fields[1].startsWith("*");
    if (nextLocal(LocalDateTime.of(2000, 1, 1, 0, 0)) == null) {
      throw malformed(expression, "no date matches it");
    }
  }

  private static IllegalArgumentException malformed(String expression, String cause) {
    return new IllegalArgumentException(
        "the cron expression \"%s\" cannot be used: %s"
            .formatted(Topics.escape(expression, MAX_SHOWN), Topics.escape(cause, MAX_SHOWN)));
  }

  /** Returns the first due moment after this one. */
  Instant next(Instant after) {
    Instant from = after;
    ZoneOffset offset = zone.getOffset(after);
    LocalDateTime local = LocalDateTime.ofInstant(after, offset);
    while (true) {
      local = nextLocal(local);
      if (local == null) {
        throw new IllegalStateException("the cron expression is never due after " + after);
      }
      Instant due = local.toInstant(offset);
      ZoneOffsetTransition change = zone.nextTransition(from);
      if (change == null || due.isBefore(change.getInstant())) {
        if (!fixedHours || zone.getOffset(local).equals(offset)) {
          return due;
        }
        // The second pass through an hour that came twice.
        continue;
      }
      if (fixedHours && change.isGap() && local.isBefore(change.getDateTimeAfter())) {
        return change.getInstant();
      }
      from = change.getInstant();
      offset = change.getOffsetAfter();
      local = change.getDateTimeAfter().minusSeconds(1);
    }
  }

  private @Nullable LocalDateTime nextLocal(LocalDateTime after) {
    return times
        .nextExecution(after.withNano(0).atZone(ZoneOffset.UTC))
        .map(due -> due.toLocalDateTime())
        .orElse(null);
  }
}
