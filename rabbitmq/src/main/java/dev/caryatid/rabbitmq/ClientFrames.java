package dev.caryatid.rabbitmq;

import com.rabbitmq.client.impl.Frame;
import com.rabbitmq.client.impl.FrameHandler;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.util.stream.Stream;

/** The calls that differ between the client's versions. Spring Boot chooses one as old as 5.25. */
final class ClientFrames {
  private static final MethodHandle TYPE = reader("getType", "type");
  private static final MethodHandle CHANNEL = reader("getChannel", "channel");
  private static final MethodHandle FLUSH = flusher();

  private ClientFrames() {}

  static int typeOf(Frame frame) {
    try {
      return (int) TYPE.invokeExact(frame);
    } catch (Throwable impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  static int channelOf(Frame frame) {
    try {
      return (int) CHANNEL.invokeExact(frame);
    } catch (Throwable impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  static void flush(FrameHandler socket) throws IOException {
    try {
      FLUSH.invokeExact(socket);
    } catch (IOException | RuntimeException | Error failure) {
      throw failure;
    } catch (Throwable undeclared) {
      throw new IOException(undeclared);
    }
  }

  private static MethodHandle reader(String getter, String field) {
    try {
      boolean hasField =
          Stream.of(Frame.class.getFields()).anyMatch(f -> f.getName().equals(field));
      return hasField
          ? MethodHandles.publicLookup().findGetter(Frame.class, field, int.class)
          : MethodHandles.publicLookup()
              .findVirtual(Frame.class, getter, MethodType.methodType(int.class));
    } catch (ReflectiveOperationException e) {
      throw unsupported(e);
    }
  }

  /** Newer versions take a listener, which may be null. */
  private static MethodHandle flusher() {
    try {
      Method flush =
          Stream.of(FrameHandler.class.getMethods())
              .filter(method -> method.getName().equals("flush"))
              .findFirst()
              .orElseThrow(NoSuchMethodException::new);
      return MethodHandles.insertArguments(
          MethodHandles.publicLookup().unreflect(flush), 1, new Object[flush.getParameterCount()]);
    } catch (ReflectiveOperationException e) {
      throw unsupported(e);
    }
  }

  private static LinkageError unsupported(ReflectiveOperationException cause) {
    return new LinkageError(
        "this version of com.rabbitmq:amqp-client is not supported; use 5.38", cause);
  }
}
