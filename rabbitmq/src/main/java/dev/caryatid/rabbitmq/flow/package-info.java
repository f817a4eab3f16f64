/** Flow control that any broker needs. Nothing here knows AMQP. */
@NullMarked
package dev.caryatid.rabbitmq.flow;

import org.jspecify.annotations.NullMarked;
