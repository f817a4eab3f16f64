package dev.caryatid.process.codec;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.MessageFormatException;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.TokenStreamContext;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.deser.DeserializationProblemHandler;
import tools.jackson.databind.deser.ValueInstantiator;
import tools.jackson.databind.exc.InvalidDefinitionException;
import tools.jackson.databind.exc.InvalidFormatException;
import tools.jackson.databind.exc.InvalidNullException;
import tools.jackson.databind.exc.InvalidTypeIdException;
import tools.jackson.databind.exc.MismatchedInputException;
import tools.jackson.databind.exc.ValueInstantiationException;

/** Words Jackson's failures in terms of the user's fields and types. */
final class Failures {
  static final String DUPLICATE_KEY = "a key occurs twice in a map";

  private static final int MAX_PROBLEM_LENGTH = 500;
  private static final int MAX_PATH_LENGTH = 200;
  private static final int MAX_CAUSES = 16;

  /** Where Jackson builds an exception, for itself or for a user's reader or writer. */
  private static final Pattern REPORTING =
      Pattern.compile("tools\\.jackson\\..*(Exception|Context\\w*(\\$\\w+)?)");

  private Failures() {}

  static MessageFormatException of(String action, Throwable thrown) {
    return new MessageFormatException(action + ": " + describe(thrown), thrown);
  }

  /** Returns the place and the cause. */
  static String describe(Throwable thrown) {
    String where =
        thrown instanceof JacksonException jackson && !jackson.getPath().isEmpty()
            ? "at " + path(jackson.getPath()) + ": "
            : "";
    return where + Topics.escape(problem(thrown), MAX_PROBLEM_LENGTH);
  }

  static String problem(Throwable thrown) {
    Throwable cause = thrown;
    for (int i = 0; cause != null && i < MAX_CAUSES; i++, cause = cause.getCause()) {
      if (cause instanceof MessageFormatException) {
        return String.valueOf(cause.getMessage());
      }
      if (cause instanceof StackOverflowError) {
        return "it contains itself";
      }
    }
    if (!(thrown instanceof JacksonException jackson)) {
      return isRaisedByJackson(thrown) ? unusable(null, thrown) : thrown.toString();
    }
    cause = thrown.getCause();
    if (thrown instanceof ValueInstantiationException && cause != null) {
      return "the constructor threw " + cause;
    }
    if (cause == null && !isRaisedByJackson(thrown)) {
      return jackson.getOriginalMessage();
    }
    String said = String.valueOf(jackson.getOriginalMessage());
    return switch (jackson) {
      case InvalidDefinitionException e -> unusable(e.getType(), e);
      case InvalidTypeIdException e ->
          e.getTypeId() == null
              ? "the name of the subtype is missing"
              : "unknown subtype " + Topics.quote(e.getTypeId());
      case InvalidNullException e -> "it must not be null";
      case InvalidFormatException e ->
          "expected %s, found %s"
              .formatted(
                  kind(e.getTargetType()),
                  e.getValue() instanceof Number number
                      ? number
                      : Topics.quote(String.valueOf(e.getValue())));
      case MismatchedInputException e when said.startsWith("Missing required") ->
          "a required field is missing";
      case MismatchedInputException e -> "expected " + kind(e.getTargetType());
      default -> {
        if (said.startsWith("Duplicate")) {
          yield DUPLICATE_KEY + said.replaceFirst("^[^\"']*", ": ");
        }
        if (said.startsWith("Null key")) {
          yield "a map key is null; remove it, or give it a key of its own";
        }
        if (cause instanceof NullPointerException && isRaisedByJackson(cause)) {
          yield "it must not be null; if it may be, give it a type that can hold null";
        }
        yield cause == null || isRaisedByJackson(cause)
            ? "the value does not fit its type"
            : "it threw " + cause;
      }
    };
  }

  private static String unusable(@Nullable JavaType type, Throwable thrown) {
    String said = String.valueOf(thrown.getMessage());
    if (said.contains("self-reference")) {
      return "it contains itself";
    }
    if (said.contains("Failed to call `setAccess") || said.contains("does not \"opens")) {
      return "its package is closed; open it to tools.jackson.databind in module-info.java";
    }
    if (type == null) {
      return "its type has no wire form; use a record";
    }
    Class<?> raw = type.getRawClass();
    if (said.startsWith("No serializer")) {
      return raw.getName() + " has no fields to write; add getters, or use a record";
    }
    if (said.contains("Key deserializer")) {
      return raw.getName() + " cannot be a map key; use text, an integer or a record";
    }
    Matcher twice =
        Pattern.compile("(?:Conflicting|Multiple|Duplicate).*?(\"[^\"]+\")").matcher(said);
    if (twice.find()) {
      return "%s has two fields named %s; rename one".formatted(raw.getName(), twice.group(1));
    }
    return Objects.requireNonNullElseGet(
        Readability.ownProblem(raw), () -> Readability.noConstructor(raw));
  }

  private static boolean isRaisedByJackson(Throwable thrown) {
    return Arrays.stream(thrown.getStackTrace())
        .map(StackTraceElement::getClassName)
        .filter(name -> !REPORTING.matcher(name).matches() && !name.matches("(java|jdk|sun)\\..*"))
        .findFirst()
        .map(name -> name.startsWith("tools.jackson."))
        .orElse(true);
  }

  private static String kind(@Nullable Class<?> type) {
    if (type == null) {
      return "another kind of value";
    }
    if (type.isEnum()) {
      return "a constant of %s %s".formatted(type.getSimpleName(), Variants.constantTags(type));
    }
    if (type.isArray() || Collection.class.isAssignableFrom(type)) {
      return "an array";
    }
    if (Map.class.isAssignableFrom(type)) {
      return "a map";
    }
    return (Types.isJdk(type) || Types.isJacksons(type) ? "a value of type " : "a map for ")
        + type.getSimpleName();
  }

  static String path(List<JacksonException.Reference> steps) {
    var path = new StringBuilder();
    for (JacksonException.Reference step : steps) {
      if (step.getPropertyName() == null) {
        path.append('[').append(step.getIndex()).append(']');
      } else {
        path.append(path.isEmpty() ? "" : ".").append(step.getPropertyName());
      }
    }
    return Topics.escape(path.toString(), MAX_PATH_LENGTH);
  }

  /** Words the failures that need to know what the parser has found. */
  static final class Handler extends DeserializationProblemHandler {
    @Override
    public Object handleUnexpectedToken(
        DeserializationContext context, JavaType type, JsonToken token, JsonParser in, String why) {
      Class<?> raw = type.getRawClass();
      if (token != JsonToken.START_ARRAY && !hasEnteredArray(in)) {
        throw Scalars.expected(kind(raw), in);
      }
      boolean isStruct = !Types.isJdk(raw) && !Types.isJacksons(raw) && !raw.isEnum();
      throw new MessageFormatException(
          "expected %s, found an array%s"
              .formatted(
                  kind(raw),
                  isStruct ? "; if it is a tuple, mark " + raw.getSimpleName() + " @Tuple" : ""));
    }

    /** Jackson looks into an array before it objects to it, in case it is empty. */
    private static boolean hasEnteredArray(JsonParser in) {
      TokenStreamContext place = in.streamReadContext();
      if (in.isExpectedStartObjectToken()) {
        place = place.getParent();
      }
      return place.inArray() && place.getCurrentIndex() == 0 && place.currentValue() == null;
    }

    @Override
    public Object handleMissingInstantiator(
        DeserializationContext context,
        Class<?> type,
        @Nullable ValueInstantiator instantiator,
        JsonParser in,
        String why) {
      JsonToken token = in.currentToken();
      if (instantiator instanceof Creator creator && creator.wraps(token)) {
        return creator.wrap(in, context);
      }
      String problem = Readability.ownProblem(type);
      if (problem == null && token != null && token.isScalarValue()) {
        throw Scalars.expected(kind(type), in);
      }
      throw new MessageFormatException(problem == null ? Readability.noConstructor(type) : problem);
    }
  }
}
