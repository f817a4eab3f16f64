/** Java and other programs on one RabbitMQ exchange. */
@NullMarked
package dev.caryatid.interop.rabbitmq;

import org.jspecify.annotations.NullMarked;
