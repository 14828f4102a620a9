"""Plans three months of juice and cider, from one plant through two warehouses to two towns."""

import numpy as np

import pwlflow

model = pwlflow.InventoryModel(
    # By month, product (juice, cider) and place.
    production=np.broadcast_to([[50], [30]], (3, 2, 1)),
    demand=[
        [[20, 10], [10, 5]],
        [[25, 20], [15, 10]],
        [[40, 35], [25, 20]],
    ],
    inbound_cost=[[2, 3]],  # by plant and warehouse
    outbound_cost=[[1, 5], [4, 1]],  # by warehouse and town
    plant_holding_cost=0.5,
    warehouse_holding_cost=[[1], [2]],  # by product: cider needs cooling
    inbound_capacity=50,
    outbound_capacity=60,
)

if __name__ == "__main__":
    plan = model.solve()
    print(f"cost {plan.objective:g}")
    print("juice to the warehouses, by month", plan.inbound[:, 0, 0].tolist())
    print("juice in the warehouses, by month", plan.warehouse_stock[:, 0].tolist())
    print("price of the inbound capacities  ", plan.inbound_price[:, 0].tolist())
