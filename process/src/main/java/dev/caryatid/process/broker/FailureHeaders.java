package dev.caryatid.process.broker;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.OverloadedException;
import dev.caryatid.sdk.RejectedException;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A request's failure as headers, so that it keeps its class, its code and its cause's type. */
public final class FailureHeaders {
  static final String KIND = "x-caryatid-failure";

  private static final String ERROR = "x-caryatid-error";
  private static final String CAUSE_TYPE = "x-caryatid-cause-type";
  private static final String REJECTION_CODE = "x-caryatid-rejection-code";
  private static final String REJECTION_MESSAGE = "x-caryatid-rejection-message";
  private static final int MAX_TEXT = 2000;

  private FailureHeaders() {}

  /** Writes a failure. Release 0.1.0 reads a rejection as a handler's failure. */
  public static Map<String, String> of(BusException failure) {
    String kind =
        switch (failure) {
          case HandlerFailedException unused -> "handler-failed";
          case RejectedException unused -> "handler-failed";
          case OverloadedException unused -> "overloaded";
          case NoHandlerException unused -> "no-handler";
          default -> "other";
        };
    String error = String.valueOf(failure.getMessage());
    Map<String, String> headers = new HashMap<>();
    if (failure instanceof RejectedException rejection) {
      headers.put(REJECTION_CODE, rejection.code());
      headers.put(REJECTION_MESSAGE, error);
      error = "the request was rejected (" + rejection.code() + "): " + error;
    } else if (failure instanceof HandlerFailedException thrown) {
      headers.put(CAUSE_TYPE, Topics.escape(thrown.causeType(), MAX_TEXT));
    }
    headers.put(KIND, kind);
    headers.put(ERROR, Topics.escape(error, MAX_TEXT));
    return headers;
  }

  /** Reads a failure from headers, which need not be trusted. */
  public static BusException read(Function<String, @Nullable String> headers) {
    String error = Topics.escape(String.valueOf(headers.apply(ERROR)), MAX_TEXT);
    return switch (String.valueOf(headers.apply(KIND))) {
      case "handler-failed" -> readHandlerFailure(headers, error);
      case "overloaded" -> new OverloadedException(error);
      case "no-handler" -> new NoHandlerException(error);
      default -> new BusException(error);
    };
  }

  private static BusException readHandlerFailure(
      Function<String, @Nullable String> headers, String error) {
    String code = headers.apply(REJECTION_CODE);
    String message = headers.apply(REJECTION_MESSAGE);
    if (code != null && message != null) {
      try {
        return new RejectedException(code, message);
      } catch (IllegalArgumentException badCode) {
        return new HandlerFailedException(error);
      }
    }
    String causeType = Objects.requireNonNullElse(headers.apply(CAUSE_TYPE), "");
    return new HandlerFailedException(error, Topics.escape(causeType, MAX_TEXT), null);
  }
}
