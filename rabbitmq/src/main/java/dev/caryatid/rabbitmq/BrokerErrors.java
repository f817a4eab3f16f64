package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.ShutdownSignalException;
import dev.caryatid.process.broker.BrokerTopics;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Digs the broker's own words out of the client's nested exceptions. */
final class BrokerErrors {
  private static final int MAX_DEPTH = 10;
  private static final int MAX_TEXT = 500;

  private record Reply(int code, String text) {}

  private BrokerErrors() {}

  /** Returns a log that never throws, so that a failing appender cannot stop a reconnection. */
  static Logger neverThrowing(Logger log) {
    InvocationHandler guard =
        (proxy, method, arguments) -> {
          try {
            return method.invoke(log, arguments);
          } catch (InvocationTargetException logIsBroken) {
            return method.getReturnType() == boolean.class ? false : null;
          }
        };
    return (Logger)
        Proxy.newProxyInstance(Logger.class.getClassLoader(), new Class<?>[] {Logger.class}, guard);
  }

  /** Returns the AMQP reply code with which the broker closed something, or 0. */
  static int code(Throwable failure) {
    Reply reply = reply(failure);
    return reply == null ? 0 : reply.code;
  }

  static String text(Throwable failure) {
    try {
      return describe(failure);
    } catch (Throwable unreadable) {
      return failure.getClass().getName();
    }
  }

  private static String describe(Throwable failure) {
    Reply reply = reply(failure);
    if (reply != null) {
      return BrokerTopics.escape(reply.text, MAX_TEXT);
    }
    Throwable root = failure;
    for (int depth = 0; root.getCause() != null && depth < MAX_DEPTH; depth++) {
      root = root.getCause();
    }
    return BrokerTopics.escape(root.toString().replaceFirst("^([a-z]+\\.)+", ""), MAX_TEXT);
  }

  static <T> @Nullable T cause(Throwable failure, Class<T> type) {
    Throwable cause = failure;
    for (int depth = 0; cause != null && depth < MAX_DEPTH; depth++, cause = causeOf(cause)) {
      if (type.isInstance(cause)) {
        return type.cast(cause);
      }
    }
    return null;
  }

  private static @Nullable Throwable causeOf(Throwable failure) {
    try {
      return failure.getCause();
    } catch (Throwable unreadable) {
      return null;
    }
  }

  private static @Nullable Reply reply(Throwable failure) {
    ShutdownSignalException signal = cause(failure, ShutdownSignalException.class);
    Object reason = signal == null ? null : signal.getReason();
    if (reason instanceof AMQP.Channel.Close close) {
      return new Reply(close.getReplyCode(), close.getReplyText());
    }
    return reason instanceof AMQP.Connection.Close close
        ? new Reply(close.getReplyCode(), close.getReplyText())
        : null;
  }
}
