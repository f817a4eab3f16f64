/** The bus of class {@code rabbit-mq}. It is found through ServiceLoader, and has no API. */
@NullMarked
package dev.caryatid.rabbitmq;

import org.jspecify.annotations.NullMarked;
