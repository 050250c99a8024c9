#pragma once

// The whole C++ interface.
#include "mimofft/errors.hpp"
#include "mimofft/interruptible.hpp"
#include "mimofft/kernels.hpp"
#include "mimofft/plan.hpp"
#include "mimofft/planner.hpp"
#include "mimofft/runtime.hpp"
#include "mimofft/stream.hpp"
